/** The dipoles' mean field, on a grid. */
import { spacing } from "../../numerics/axis.ts";
import { Convolution } from "../../numerics/convolution.ts";
import { writeDipolarKernel } from "../../numerics/dipolar_kernel.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { periodicGrid } from "../../numerics/spectral_grid.ts";
import type { Tile } from "../../numerics/tiles/tile.ts";
import type { Pass, Workspace } from "../../numerics/tiles/workspace.ts";
import type { Context } from "../grid/context.ts";
import type { Dipolar } from "./physics.ts";

/** All passes of a stage share one kernel, and the stretch of the grid that it was last written for. */
const shared = new WeakMap<Workspace, { convolution: Convolution; stretch: number[] }>();

export class Dipoles {
  readonly convolution: Convolution;
  /** On an expanding grid, it brings the kernel up to date. */
  readonly refresh?: () => void;

  /** The terms are on the grid. */
  constructor({ space, grid }: Pick<Context, "space" | "grid">, readonly dipolar: Dipolar) {
    const known = shared.get(space) ?? { convolution: new Convolution(space, periodicGrid(grid.axes)), stretch: [] };
    shared.set(space, known);
    const { kernel, grid: twin } = this.convolution = known.convolution;
    const factors = grid.axes.map((_, i) => R.evaluator(dipolar.stretch?.[i] ?? R.real(1)));
    const refresh = () => {
      if (factors.every((factor, i) => factor() === known.stretch[i])) return;
      known.stretch = factors.map((factor) => factor());
      const box = grid.axes.map((axis, i) => ({
        length: axis.points * spacing(axis) * known.stretch[i],
        offsets: twin.harmonicOffsets(i),
        isCut: !dipolar.periodic[i],
      }));
      writeDipolarKernel(kernel.numbers, box, dipolar.widths.map((width) => ({ width })), dipolar.axis);
    };
    if (dipolar.stretch) this.refresh = refresh;
    else refresh();
  }

  /** The density of dipoles, from that of each component. */
  source(densities: readonly R.Formula[]): R.Formula {
    return R.sum(this.dipolar.moments.map((moment, a) => R.mul(moment, densities[a])));
  }

  /** What each component feels, from the convolution of a source. */
  felt(convolved: R.Formula = this.convolution.result.re): R.Formula[] {
    return this.dipolar.moments.map((moment) => R.mul(R.mul(moment, this.dipolar.strength), convolved));
  }

  /** Passes after which `felt` is that of these densities. */
  passes(densities: (tile: Tile) => readonly R.Formula[]): Pass[] {
    return this.convolution.passes((tile) => C.complex(this.source(densities(tile))), this.refresh);
  }
}

export const dipolesOf = (context: Pick<Context, "space" | "grid">, { dipolar }: { dipolar?: Dipolar }) =>
  dipolar && new Dipoles(context, dipolar);
