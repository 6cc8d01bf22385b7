/** The factors that put vortices into a plane, which may be a torus. */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { vortexAt } from "../../../numerics/vortex_profile.ts";

const unitOf = (z: C.Complex) => C.scale(z, R.div(1, R.sqrt(R.max(C.absSquared(z), 1e-300))));

/** The phase of sin(a + ib). */
const sinePhase = (a: R.Formula, b: R.Formula) => unitOf(C.complex(R.sin(a), R.mul(R.cos(a), C.tanh(C.complex(b)).re)));

/** Rows of images further off than this many of their own periods no longer change a double. */
const ROWS_REACH = 6;

/**
 * One turn about (0, 0) and about all its images, up to a uniform flow: the phase of Jacobi's first theta function, as
 * a product over rows of images along the shorter side. See Billam et al., Phys. Rev. Lett. 112, 145301 (2014).
 */
function periodicTurn([dx, dy]: readonly R.Formula[], [width, height]: readonly number[]): C.Complex {
  if (height < width) return C.conj(periodicTurn([dy, dx], [height, width]));
  const rows = Math.ceil(ROWS_REACH * width / height) + 1, along = R.mul(Math.PI / width, dx);
  return Array.from(
    { length: 2 * rows + 1 },
    (_, i) => sinePhase(along, R.mul(Math.PI / width, R.sub(dy, (i - rows) * height))),
  )
    .reduce(C.mul);
}

/** `offsets` are from the core. Without `inverseLength`, the inverse of the healing length, it is only the phase. */
export function vortexFactor(
  offsets: readonly R.Formula[],
  charge: number,
  inverseLength?: R.Formula,
  periods?: readonly number[],
): C.Complex {
  const turn = periods ? periodicTurn(offsets, periods) : unitOf(C.complex(offsets[0], offsets[1]));
  const phase = C.pow(charge > 0 ? turn : C.conj(turn), C.complex(Math.abs(charge)));
  if (!inverseLength) return phase;
  // The chord is the distance near the core, and smooth all round the torus.
  const [dx, dy] = offsets.map((offset, i) =>
    R.mul(inverseLength, periods ? R.mul(periods[i] / Math.PI, R.sin(R.mul(Math.PI / periods[i], offset))) : offset)
  );
  return C.scale(phase, C.abs(vortexAt(dx, dy, charge)));
}

/** The wavenumbers of the least uniform flow that closes the phase of periodic factors whose charges cancel. */
export function closingFlow(
  vortices: readonly { at: number[]; charge: number }[],
  periods: readonly number[],
): number[] {
  const short = periods[1] < periods[0] ? 1 : 0, long = 1 - short;
  const turns = vortices.reduce((sum, { at, charge }) => sum + charge * at[short] / periods[short], 0);
  return [0, 1].map((axis) =>
    axis === long ? (short ? 2 : -2) * Math.PI * (turns - Math.round(turns)) / periods[long] : 0
  );
}
