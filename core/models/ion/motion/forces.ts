/** What the electrodes and the ions do to one another. Places are x, y and z of each ion in turn. */
import type { Matrix } from "../../../numerics/dense/matrix.ts";
import { JET } from "../../../numerics/harmonics.ts";
import { normOf } from "../../../numerics/vectors.ts";
import type { Apparatus, Ion } from "../apparatus.ts";
import type { Potentials } from "../fields/potentials.ts";
import type { Supply } from "../supply.ts";

const { slopes: SLOPES, bends: BENDS } = JET;
/** Of the reach: the step for the rf field's third derivatives. */
const DIFFERENCE = 1e-4;

export class Forces {
  readonly apparatus: Apparatus;
  readonly #jet = new Float64Array(JET.length);
  readonly #rf = new Float64Array(JET.length);

  constructor(
    readonly potentials: Potentials,
    readonly supply: Pick<Supply, "voltages" | "rf">,
    readonly ions: readonly Ion[],
  ) {
    this.apparatus = potentials.apparatus;
  }

  /** Adds to the derivatives, and returns the energy. */
  #repel(places: Float64Array, gradient: Float64Array, hessian?: Matrix): number {
    const { ions, apparatus: { coulomb } } = this;
    let energy = 0;
    for (let i = 1, a = 3; i < ions.length; i++, a += 3) {
      for (let j = 0, b = 0; j < i; j++, b += 3) {
        const x = places[a] - places[b], y = places[a + 1] - places[b + 1], z = places[a + 2] - places[b + 2];
        const over = 1 / (x * x + y * y + z * z),
          own = coulomb * ions[i].charge * ions[j].charge * Math.sqrt(over),
          push = own * over;
        energy += own;
        gradient[a] -= push * x, gradient[a + 1] -= push * y, gradient[a + 2] -= push * z;
        gradient[b] += push * x, gradient[b + 1] += push * y, gradient[b + 2] += push * z;
        for (let entry = 0; hessian && entry < 9; entry++) {
          const u = entry % 3, v = (entry - u) / 3;
          const bend = push *
            (3 * over * (places[a + u] - places[b + u]) * (places[a + v] - places[b + v]) - Number(u === v));
          hessian.add(a + u, a + v, bend), hessian.add(b + u, b + v, bend);
          hessian.add(a + u, b + v, -bend), hessian.add(b + u, a + v, -bend);
        }
      }
    }
    return energy;
  }

  /** The potential energy's gradient, at this phase of the drive. */
  instant(places: Float64Array, gradient: Float64Array, phase: number): void {
    const { ions, potentials, supply, apparatus: { volt } } = this, swing = Math.cos(phase);
    for (let i = 0, at = 0; i < ions.length; i++, at += 3) {
      const jet = potentials.slopes(this.#jet, supply, swing, places[at], places[at + 1], places[at + 2]);
      for (let u = 0; u < 3; u++) gradient[at + u] = volt * ions[i].charge * jet[SLOPES + u];
    }
    this.#repel(places, gradient);
  }

  /** The energy and its derivatives with the pseudopotential, which is e² |∇Φ|² / (4 m Ω²) of the rf amplitudes. */
  secular(places: Float64Array, gradient: Float64Array, hessian?: Matrix): number {
    const { ions, potentials, supply, apparatus: { volt, drive } } = this;
    let energy = 0;
    for (let i = 0, at = 0; i < ions.length; i++, at += 3) {
      const x = places[at], y = places[at + 1], z = places[at + 2], charge = volt * ions[i].charge;
      const jet = potentials.jet(this.#jet, supply.voltages, hessian ? 2 : 1, x, y, z);
      const rf = drive ? potentials.jet(this.#rf, supply.rf, 2, x, y, z) : this.#rf;
      const weight = drive && charge * charge / (2 * ions[i].mass * drive * drive);
      energy += charge * jet[0];
      for (let u = 0; u < 3; u++) {
        energy += weight / 2 * rf[SLOPES + u] ** 2;
        gradient[at + u] = charge * jet[SLOPES + u];
        for (let v = 0; v < 3; v++) gradient[at + u] += weight * rf[BENDS + 3 * u + v] * rf[SLOPES + v];
      }
      if (!hessian) continue;
      this.#rfBends(x, y, z).forEach((bend, entry) =>
        hessian.add(at + entry % 3, at + Math.floor(entry / 3), charge * jet[BENDS + entry] + weight * bend)
      );
    }
    return energy + this.#repel(places, gradient, hessian);
  }

  /** The second derivatives of |∇Φ|² / 2, from the jet that is at hand. */
  #rfBends(x: number, y: number, z: number): Float64Array {
    const { potentials, supply, apparatus: { reach } } = this,
      slopes = this.#rf.subarray(SLOPES, BENDS),
      bends = this.#rf.subarray(BENDS);
    const step = DIFFERENCE * reach / (normOf(slopes) || 1), patch = potentials.patchAt(x, y, z);
    const [behind, ahead] = [-step, step].map((by) =>
      potentials.jet(
        new Float64Array(JET.length),
        supply.rf,
        2,
        x + by * slopes[0],
        y + by * slopes[1],
        z + by * slopes[2],
        patch,
      )
    );
    return bends.map((_, entry) => {
      const u = entry % 3,
        v = entry - u,
        square = bends[u] * bends[v] + bends[u + 3] * bends[v + 1] + bends[u + 6] * bends[v + 2];
      return square + (ahead[BENDS + entry] - behind[BENDS + entry]) / (2 * step);
    });
  }

  /** Of the micromotion about these places, which goes as the cosine of the drive's phase. */
  amplitudesAt(places: Float64Array): Float64Array {
    const { ions, potentials, supply, apparatus: { volt, drive } } = this, amplitudes = new Float64Array(places.length);
    for (let i = 0, at = 0; drive && i < ions.length; i++, at += 3) {
      const slopes = potentials.jet(this.#rf, supply.rf, 1, places[at], places[at + 1], places[at + 2]).slice(
        SLOPES,
        BENDS,
      );
      amplitudes.set(slopes.map((slope) => ions[i].charge * volt * slope / (ions[i].mass * drive * drive)), at);
    }
    return amplitudes;
  }
}
