import * as C from "./formula/complex.ts";
import type { SpectralGrid } from "./spectral_grid.ts";
import { inPlace, type StateSweep, type Sweep, sweepPasses } from "./tiles/sweeps.ts";
import type { Register, Tile } from "./tiles/tile.ts";
import type { ComplexField, Field, Pass, Workspace } from "./tiles/workspace.ts";

/** Convolves with a real and even kernel, which takes the real and the imaginary part each to itself. */
export class Convolution {
  /** The kernel's Fourier coefficients, in the order of the grid's transforms. */
  readonly kernel: Field;
  readonly result: ComplexField;

  /** The grid is periodic. */
  constructor(readonly space: Workspace, readonly grid: SpectralGrid) {
    this.kernel = space.field();
    this.result = space.complexField();
  }

  /** `refresh` brings the kernel up to date before it is used. */
  #filter(axes: number[], refresh?: () => void): Sweep[] {
    const all = [...this.grid.axes.keys()], scale = this.grid.gain(axes) / this.grid.gain(all);
    const sweeps = this.grid.filter(axes, C.complex(this.kernel), scale);
    return refresh ? [{ axis: sweeps[0].axis, apply: (tile) => tile.code.refreshes.add(refresh) }, ...sweeps] : sweeps;
  }

  /** Passes that leave the convolution of `source` in `result`. */
  passes(source: (tile: Tile) => C.Complex, refresh?: () => void): Pass[] {
    const ends = { ...inPlace(this.result), start: (tile: Tile) => tile.load(source(tile)) };
    return sweepPasses(this.space, this.#filter([...this.grid.axes.keys()], refresh), ends);
  }

  /** A sweep that convolves a function of the state, and then uses that. It transforms one axis in its neighbours' passes. */
  relay(
    source: (state: readonly Register[]) => C.Complex,
    use: (tile: Tile, state: readonly Register[], result: Register) => void,
    refresh?: () => void,
  ): StateSweep {
    const { grid, space, result } = this, all = [...grid.axes.keys()];
    const shared = (along: number) => all.filter((axis) => all.length > 1 && grid.storageAxis(axis) === along);
    const transformed = (tile: Tile, from: C.Complex, direction: "forward" | "inverse") => {
      const z = tile.load(from);
      for (const sweep of grid[direction](shared(tile.tiling.axes!.line))) sweep.apply(tile, z);
      return z;
    };
    return {
      relay: (along) => ({
        send(tile, state) {
          const z = transformed(tile, source(state), "forward");
          tile.storeComplex(result, z);
          tile.release(z);
        },
        passes: sweepPasses(
          space,
          this.#filter(all.filter((axis) => !shared(along).includes(axis)), refresh),
          inPlace(result),
        ),
      }),
      apply(tile, state) {
        const z = transformed(tile, result, "inverse");
        use(tile, state, z);
        tile.release(z);
      },
    };
  }
}
