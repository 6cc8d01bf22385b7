/** Solves with 1 + i s H, in the cheapest way that the basis allows. */
import { formatNumber } from "../../../format.ts";
import { isDiagonal, spacing } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { secondDifferences } from "../../../numerics/lines/differences.ts";
import {
  assigning,
  into,
  loading,
  runAll,
  type State,
  statePasses,
  type StateSweep,
  storeState,
  together,
} from "../../../numerics/tiles/sweeps.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import { StepFailure } from "../../stepping/stepper.ts";
import { kineticPasses } from "../kinetic.ts";
import { dispersion } from "../physics.ts";
import type { Bench, Piece } from "./bench.ts";
import { pushed } from "./pieces.ts";

const resolvent = (span: R.Formula, energy: R.Formula) => C.div(C.complex(1), C.complex(1, R.mul(span, energy)));

/** Exact on a diagonal basis, and elsewhere near enough to precondition. */
function inSeries({ context: { grid }, physics }: Bench, span: R.Formula): StateSweep[] {
  const all = [...grid.axes.keys()];
  return together(
    physics.components.map((own) =>
      grid.filter(all, resolvent(span, R.sum(all.map((axis) => dispersion(grid, axis, own)))))
    ),
  );
}

const CONVERGED = 1e-14, MOST_PASSES = 1000;

/**
 * now ← (1 + i span H)⁻¹ now by conjugate orthogonal conjugate gradients (van der Vorst and Melissen, IEEE Trans. Magn.
 * 26, 706, 1990), which suit a complex symmetric matrix. H is the kinetic operator and these potentials.
 */
function byIteration(bench: Bench, span: R.Formula, potentials: C.Complex[], precondition: StateSweep[]): () => void {
  const { context, context: { space, grid }, state } = bench, now = state("now");
  const [residual, direction, image] = (["residual", "direction", "image"] as const).map(state);
  const [stride, momentum] = [0, 1].map(() => ({ re: new R.Variable(), im: new R.Variable() }));
  const sums: Record<string, Total[]> = {};
  /** Σ a b, with no conjugate. */
  const products = (name: string, a: State, b: State) =>
    space.pass(grid.layout.flat, (tile) => {
      sums[name] = [...C.parts(C.sum(a.map((z, i) => C.mul(z, b[i])))), C.density(a)].map((part) => tile.sum(part));
    });
  const start = [
    assigning(space, residual, now),
    assigning(space, [...now, ...direction], [...now, ...now].map(() => C.complex(0))),
  ];
  const measure = [
    ...statePasses(space, precondition, into(image, loading(residual))),
    products("rho", residual, image),
  ];
  const aim = [
    space.pass(grid.layout.flat, (tile) => {
      storeState(tile, direction, loading(direction.map((z, a) => C.add(image[a], C.mul(momentum, z))))(tile));
    }),
    ...kineticPasses(context, bench.termsAt(0), direction, {
      partial: () => image,
      finish(tile, bent) {
        const images = loading(bent.map((z, a) => C.add(z, C.mul(potentials[a], direction[a]))))(tile);
        storeState(tile, image, images.map((z, a) => pushed(direction[a], R.neg(span), z)));
      },
    }),
    products("curvature", direction, image),
  ];
  const move = assigning(space, [...now, ...residual], [
    ...now.map((z, a) => C.add(z, C.mul(stride, direction[a]))),
    ...residual.map((z, a) => C.sub(z, C.mul(stride, image[a]))),
  ]);
  const divide = (target: typeof stride, a: number, b: number, c: number, d: number) => {
    target.re.value = (a * c + b * d) / (c * c + d * d);
    target.im.value = (b * c - a * d) / (c * c + d * d);
  };
  return () => {
    runAll(start);
    for (let passes = 0, first = 0, lastRe = 1, lastIm = 0;; passes++) {
      runAll(measure);
      const re = sums.rho[0].value,
        im = sums.rho[1].value,
        size = sums.rho[2].value,
        left = Math.sqrt(size / (first ||= size));
      // A state that is no longer finite is left for the observables to tell of.
      if (!(left > CONVERGED)) return void (size < Infinity || now[0].re.numbers.fill(NaN));
      if (passes === MOST_PASSES) {
        throw new StepFailure(
          `its linear solve still missed by ${formatNumber(left, 2)} after ${passes} passes; lower dt`,
        );
      }
      divide(momentum, passes && re, passes && im, lastRe, lastIm);
      runAll(aim);
      divide(stride, lastRe = re, lastIm = im, sums.curvature[0].value, sums.curvature[1].value);
      move.run();
    }
  };
}

/** now ← (1 + i share dt T)⁻¹ now, for the kinetic operator T. */
export const implicit = (share: number): Piece => (bench) => {
  const { context: { grid }, physics: { components } } = bench,
    [line, ...others] = grid.axes,
    span = R.mul(share, bench.dt);
  if (!others.length && line.basis === "finite-difference") {
    const { a, b } = secondDifferences(line.points, 2, "given"), scale = R.div(span, spacing(line) ** 2);
    return together(components.map(({ kinetic }) => [
      { axis: 1, apply: (tile, z) => a.solve(tile, z, C.complex(1), b, C.complex(0, R.mul(kinetic, scale))) },
    ]));
  }
  const series = inSeries(bench, span);
  return grid.axes.every(isDiagonal) ? series : byIteration(bench, span, components.map(() => C.complex(0)), series);
};

/** now ← (1 + i dt (T + V))⁻¹ now, with V as it is at the start of the step. */
export const implicitWithPotential: Piece = (bench) => {
  const { separation, dt } = bench, direct = separation?.filter((energy) => resolvent(dt, energy));
  if (separation?.isWhole) return direct!;
  return byIteration(
    bench,
    dt,
    bench.termsAt(0).components.map(({ potential }) => potential),
    direct ?? inSeries(bench, dt),
  );
};
