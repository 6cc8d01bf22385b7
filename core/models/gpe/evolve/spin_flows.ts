/** The flows that move atoms between the components. They commute, as no direction is special to an interaction. */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../../numerics/spectral_grid.ts";
import { applyMap, type Flow } from "../../../numerics/splitting/flow.ts";
import { rabiField } from "../mean_field.ts";
import { bindPhysics, couples, hasRabi, type Physics } from "../physics.ts";
import { applySpin, pairing, spinDensity, type Spinor, timeReversed } from "../spin.ts";

/** Below this square of a rate, the limits at 0 are exact to rounding. */
const NO_RATE = 1e-200;

/** cos(span × rate), and sin(span × rate) / rate. */
function swing(span: R.Formula, squaredRate: R.Formula): [R.Formula, R.Formula] {
  const rate = R.sqrt(squaredRate), angle = R.mul(span, rate);
  return [R.cos(angle), R.select(R.lt(squaredRate, NO_RATE), span, R.div(R.sin(angle), rate))];
}

const timesI = (z: C.Complex, factor: R.Real) => C.mul(C.complex(0, factor), z);

/** exp(-i span field·f) ψ, which for spin F is a polynomial of degree 2F in field·f. */
function turned(psi: Spinor, field: readonly R.Formula[], span: R.Formula): C.Complex[] {
  const squared = R.sum(field.map(R.square)), once = applySpin(field, psi);
  // Half angles keep the digits of cos θ - 1.
  const [cosine, sine] = swing(R.mul(0.5, span), squared);
  if (psi.length === 2) return psi.map((z, a) => C.add(C.scale(z, cosine), timesI(once[a], R.mul(-2, sine))));
  const [odd, even] = [cosine, sine].map((factor) => R.mul(R.mul(-2, sine), factor)), twice = applySpin(field, once);
  const low = psi.map((z, a) => C.sum([z, timesI(once[a], odd), C.scale(twice[a], even)]));
  if (psi.length === 3) return low;
  // These two vanish but for m = ±2 along the field.
  const third = applySpin(field, twice).map((z, a) => C.sub(z, C.scale(once[a], squared)));
  return applySpin(field, third).map((fourth, a) =>
    C.sum([low[a], timesI(third[a], R.mul(odd, R.div(even, 3))), C.scale(fourth, R.div(R.square(even), 6))])
  );
}

/** i ∂ψ/∂t = κ S Tψ keeps n and |S|. In a frame that turns at κ n it is linear, with the frequency κ √(n² - |S|²). */
function paired(psi: Spinor, angle: R.Formula): C.Complex[] {
  const density = C.density(psi), pairs = pairing(psi), frame = C.unit(R.neg(R.mul(angle, density)));
  const [cosine, sine] = swing(angle, R.max(R.sub(R.square(density), C.absSquared(pairs)), 0));
  return timeReversed(psi).map((reversed, a) =>
    C.mul(frame, C.add(C.scale(psi[a], cosine), timesI(C.sub(C.scale(psi[a], density), C.mul(pairs, reversed)), sine)))
  );
}

export function couplingFlow(grid: SpectralGrid, physics: Physics): Flow | undefined {
  if (!couples(physics)) return undefined;
  return {
    transforms: 0,
    sweeps({ time, span, rates }) {
      const terms = bindPhysics(physics, grid.coordinates, time), { spin, singlet } = terms;
      const maps = [
        // The spinor turns about its own spin, which stays as it is.
        !R.isZero(spin) && ((psi: Spinor) => turned(psi, spinDensity(psi), R.mul(span, spin))),
        !R.isZero(singlet) && ((psi: Spinor) => paired(psi, R.mul(span, R.div(singlet, psi.length)))),
        hasRabi(terms) && ((psi: Spinor) => turned(psi, rabiField(terms), span)),
      ];
      return maps.flatMap((map) => map ? { apply: (tile, psi) => applyMap(tile, psi, map, rates) } : []);
    },
  };
}
