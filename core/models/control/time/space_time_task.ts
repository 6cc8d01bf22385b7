/** An evolve stage that is solved at once, and then read off at its steps. */
import { formatNumber } from "../../../format.ts";
import * as R from "../../../numerics/formula/real.ts";
import { leastComplexResidual } from "../../../numerics/iterative/complex_gmres.ts";
import { cardinalsAt, chebyshevNodes, chebyshevSeries } from "../../../numerics/polynomials.ts";
import { complexDot, dot, joined } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import { RunFailure, type SavedState, type StageResult, type TaskOutput } from "../../../run/model.ts";
import type { Exhibit } from "../../../run/outputs.ts";
import { TIME } from "../../grid/symbols.ts";
import { March } from "../../marching/march.ts";
import type { Slot, StageTask } from "../../marching/simulation.ts";
import type { Particle } from "../particle.ts";
import type { EvolveStage } from "../problem.ts";
import { brief } from "../search/pictures.ts";
import { type Line, meshOf } from "../space/line.ts";
import { functionOf } from "../space/space.ts";
import { watching } from "./evolution.ts";
import { SpaceTime } from "./space_time.ts";

/** Complex numbers in the basis of GMRES. */
export const KRYLOV_NUMBERS = 2 ** 23;
/** The last terms of ψ's series may be this share of the largest. */
const UNRESOLVED = 1e-4;

/** The moduli of ψ's Chebyshev coefficients, by the degree in t and then in x, over the largest. */
function spectrumOf(system: SpaceTime, solution: Float64Array): number[][] {
  const { duration, degrees: [count] } = system.passage, inner = system.nodes.length - 2;
  const [re, im] = [0, 1].map((part) => {
    const alongX = Array.from(
      chebyshevNodes(count, 0, duration),
      (time) => chebyshevSeries([0, ...system.stateAt(solution, time).subarray(part * inner, (part + 1) * inner), 0]),
    );
    return Array.from(system.nodes, (_, j) => chebyshevSeries(alongX.map((row) => row[j])));
  });
  const sizes = Array.from(re[0], (_, k) => re.map((own, j) => Math.hypot(own[k], im[j][k]))),
    peak = Math.max(...sizes.flat());
  return sizes.map((row) => row.map((size) => size / peak));
}

function picturesOf(residuals: number[], spectrum: number[][]): Exhibit[] {
  const axes = [spectrum, spectrum[0]].map(({ length }, i) => ({
    name: `degree in ${"tx"[i]}`,
    points: length,
    first: 0,
    step: 1,
  }));
  const values = brief(spectrum.flat().map((size) => 16 + Math.log10(Math.max(size, 1e-16))), 4);
  return [
    {
      kind: "curve",
      title: "Residual of GMRES",
      x: { name: "iteration", values: [...residuals.keys()] },
      lines: { residual: residuals },
      logarithmic: "y",
    },
    { kind: "image", title: "Chebyshev coefficients", name: "digits above rounding", isStretched: true, axes, values },
  ];
}

export class SpaceTimeTask implements StageTask {
  readonly #origin: Float64Array;
  #work?: Work<March>;
  #march?: March;

  constructor(
    readonly particle: Particle,
    readonly line: Line,
    readonly stage: EvolveStage,
    readonly slot: Slot,
    readonly saved?: SavedState,
  ) {
    this.#origin = saved ? joined(saved.arrays.origin, particle.state.length) : particle.state.slice();
  }

  #system(): SpaceTime {
    const { line, stage: { spaceTime, duration, fields, t0 }, particle: { space } } = this, origin = this.#origin;
    const mesh = meshOf(line), values = space.valuesOf(origin), strengths = fields.map(R.evaluator);
    const [still, ...drives] = line.terms.map(({ key, formula }) => functionOf(formula.re, key));
    return new SpaceTime({
      ...{ ...line, ...spaceTime!, duration },
      energy: complexDot(origin, space.still.multiply(origin.slice(), origin))[0] / dot(origin, origin),
      potential: (
        x,
        time,
      ) => (TIME.value = t0 + time, drives.reduce((sum, drive, f) => sum + strengths[f]() * drive(x), still(x))),
      start(x) {
        const { first, weights } = mesh.stencilAt(x);
        return [0, 1].map((part) => dot(weights, values.subarray(part * mesh.nodes.length + first)));
      },
    });
  }

  *#solve(output: TaskOutput): Work<March> {
    const { particle, stage, slot, saved } = this,
      { tolerance, degrees, conditionNumber } = stage.spaceTime!,
      system = this.#system();
    const size = system.side.length / 2, most = Math.min(2 * size, Math.floor(KRYLOV_NUMBERS / size));
    const { x, residuals } = yield* leastComplexResidual(system.apply, system.side, tolerance, most),
      left = residuals.at(-1)!;
    if (!(left <= tolerance)) {
      throw new RunFailure(
        `GMRES left a residual of ${formatNumber(left, 2)} after ${residuals.length - 1} iterations in stage ${
          slot.index + 1
        }; ` +
          `raise its tolerance from ${tolerance}, choose the preconditioner "hybrid", or shorten the stage`,
      );
    }
    const spectrum = spectrumOf(system, x);
    picturesOf(residuals, spectrum).forEach(output.exhibit);
    [spectrum.slice(-2).flat(), spectrum.flatMap((row) => row.slice(-2))].forEach((last, i) => {
      const tail = Math.max(...last),
        cause = `The series in ${"tx"[i]} of stage ${slot.index + 1} ends at ${formatNumber(tail, 2)} of its peak`;
      if (tail > UNRESOLVED) output.warn(`degree ${slot.index} ${i}`, `${cause}; raise that degree from ${degrees[i]}`);
    });
    const mesh = meshOf(this.line), roots = mesh.weights().slice(1, -1).map(Math.sqrt), inner = system.nodes.length - 2;
    const cardinals = Array.from(mesh.nodes.slice(1, -1), (place) => cardinalsAt(system.nodes, place).slice(1, -1));
    const step = (_: number, __: number, to: number) => {
      const values = system.stateAt(x, to);
      particle.state.forEach((_, at) => {
        const i = at % roots.length;
        particle.state[at] = roots[i] * dot(cardinals[i], values.subarray(at < roots.length ? 0 : inner));
      });
    };
    const conclude = () => (
      {
        gmresIterations: residuals.length - 1,
        ...conditionNumber && { conditionNumber: system.conditionNumber(particle.machine) },
      }
    );
    return new March(
      slot,
      stage,
      { ...watching(particle, stage, slot), step, conclude },
      saved?.values ? saved : undefined,
    );
  }

  get steps(): number {
    return this.#march?.steps ?? 0;
  }
  get time(): number {
    return this.#march?.time ?? this.stage.startTime;
  }
  get fraction(): number {
    return this.#march?.fraction ?? 0;
  }
  get result(): StageResult | undefined {
    return this.#march?.result;
  }

  advance(steps: number, output: TaskOutput): void {
    for (; !this.#march && steps > 0; steps--) {
      this.#march = (this.#work ??= this.#solve(output)).next().value ?? undefined;
    }
    this.#march?.advance(steps, output);
  }

  save(): SavedState {
    return { values: this.#march?.save().values ?? this.saved?.values ?? null, arrays: { origin: [this.#origin] } };
  }
}
