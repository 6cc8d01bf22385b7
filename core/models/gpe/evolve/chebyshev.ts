/**
 * exp(-i H dt) as a series of Chebyshev's polynomials, with H from the middle of the step: Singer et al. (2010),
 * Section V.D, whose formulas have the factor (-i)^n twice.
 */
import { formatNumber } from "../../../format.ts";
import { largestCurvature, largestWavenumber } from "../../../numerics/axis.ts";
import { fillBessels, lastBesselOrder } from "../../../numerics/bessel.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { assigning, loading, runAll, type State, storeState } from "../../../numerics/tiles/sweeps.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import { StepFailure } from "../../stepping/stepper.ts";
import type { Bench, Piece } from "./bench.ts";
import { slopePasses } from "./slope.ts";

const MOST_TERMS = 1e5;

/**
 * Makes what gives an energy below all of H's, and one above. Bounds that were too tight would make the series diverge.
 */
function spectrumOf({ context: { space, grid, grid: { axes } }, termsAt }: Bench): () => number[] {
  const { components, rabi, rotation } = termsAt(0.5), coupling = R.mul((components.length - 1) / 2, C.abs(rabi));
  const spinning = R.evaluator(R.abs(rotation)), reach = Math.hypot(...axes.map(({ min, max }) => Math.max(-min, max)));
  const wavenumber = Math.hypot(...axes.map(largestWavenumber));
  let totals!: Total[];
  const pass = space.rarePass((tile) => {
    totals = [-1, 1].map((way) => {
      const farthest = components.map(({ potential, kinetic, power, drift }) => {
        const carried = drift.reduce((sum, speed, i) => sum + Math.abs(speed) * largestWavenumber(axes[i]), 0);
        return R.add(R.mul(way, potential.re), Math.max(0, way * kinetic) * largestCurvature(axes, power) + carried);
      });
      return tile.max(R.select(grid.interior, R.add(farthest.reduce(R.max), coupling), -Infinity));
    });
  });
  return () => {
    pass.run();
    return totals.map(({ value }, i) => (2 * i - 1) * (value + spinning() * reach * wavenumber));
  };
}

export const chebyshev: Piece = (bench) => {
  const { context: { space, grid }, state, dt, iterations } = bench, now = state("now"), spectrum = spectrumOf(bench);
  const [centre, scale, re, im] = [0, 1, 2, 3].map(() => new R.Variable()), weight = C.complex(re, im);
  const [even, odd] = [state("held"), state("guess")];
  const begin = [
    assigning(space, even, now),
    assigning(space, odd, odd.map(() => C.complex(0))),
    assigning(space, now, even.map((z) => C.mul(weight, z))),
  ];
  /** Each term takes the place of the one before the last. */
  const onward = (last: State, next: State) =>
    slopePasses(bench, last, 0.5, (tile, images) => {
      const terms = loading(images.map((image, a) =>
        C.scale(C.sub(C.scale(C.sub(image, C.scale(last[a], centre)), scale), next[a]), grid.interior)
      ))(tile);
      storeState(tile, next, terms);
      storeState(
        tile,
        now,
        now.map((z, a) =>
          C.add(z, C.mul(weight, terms[a]))
        ),
      );
    });
  const passes = [onward(odd, even), onward(even, odd)];
  let bessels = new Float64Array(0);
  return () => {
    const [lowest, highest] = spectrum(),
      half = (highest - lowest) / 2,
      count = iterations ?? 1 + lastBesselOrder(half * dt.value);
    if (!(count <= MOST_TERMS)) {
      throw new StepFailure(
        `its series would take ${formatNumber(count)} terms, and the limit is ${
          formatNumber(MOST_TERMS)
        }; lower dt, or cap ` +
          `the potential, as in min(V, 1000)`,
      );
    }
    if (bessels.length < count) bessels = new Float64Array(count);
    fillBessels(bessels.subarray(0, count), half * dt.value);
    centre.value = lowest + half;
    for (let n = 0; n < count; n++) {
      const angle = -centre.value * dt.value - n % 4 * Math.PI / 2, size = (n ? 2 : 1) * bessels[n];
      re.value = size * Math.cos(angle), im.value = size * Math.sin(angle), scale.value = Math.min(n, 2) / half;
      runAll(n ? passes[n % 2] : begin);
    }
  };
};
