import { LANES } from "../kernels/instructions/instruction.ts";
import * as C from "./formula/complex.ts";
import * as R from "./formula/real.ts";
import type { SpectralGrid } from "./spectral_grid.ts";
import { linesFor } from "./tiles/layout.ts";
import { into, type StateEnds, statePasses, type StateSweep, toEach } from "./tiles/sweeps.ts";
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

  /** Passes over the `axes` that are still to be transformed. `refresh` brings the kernel up to date before its use. */
  #filter(axes: number[], ends: StateEnds, refresh?: () => void, weight: R.Real = 1): Pass[] {
    const { grid } = this, scale = R.mul(weight, grid.gain(axes) / grid.gain([...grid.axes.keys()]));
    const updating: StateSweep = { apply: (tile) => refresh && tile.code.refreshes.add(refresh) };
    return statePasses(this.space, [updating, ...toEach(grid.filter(axes, C.complex(this.kernel), scale))], ends);
  }

  /** Passes that leave the convolution of `source` in `result`. */
  passes(source: (tile: Tile) => C.Complex, refresh?: () => void): Pass[] {
    return this.#filter([...this.grid.axes.keys()], into([this.result], (tile) => [tile.load(source(tile))]), refresh);
  }

  /**
   * A real function's waves k and -k are conjugates. So the fewest first places along an axis that hold one of each
   * pair give the real part of the result, if those without their partner count twice.
   */
  #half(axis: number): { count: number; weight: R.Formula } {
    const harmonics = this.grid.harmonics(axis), { length } = harmonics, places = new Int32Array(length);
    harmonics.forEach((harmonic, place) => places[harmonic] = place);
    const partners = harmonics.map((harmonic) => places[(length - harmonic) % length]);
    const count = LANES * linesFor(1 + partners.findLastIndex((partner, place) => partner >= place));
    return {
      count,
      weight: this.grid.layout.table(this.grid.storageAxis(axis), (place) => partners[place] < count ? 1 : 2),
    };
  }

  /**
   * A sweep that convolves a function of the state, and then uses that. It transforms one axis in its neighbours'
   * passes. Of a real function, only the real part of the result means anything.
   */
  relay(
    source: (state: readonly Register[]) => C.Complex,
    isReal: boolean,
    use: (tile: Tile, state: readonly Register[], result: Register) => void,
    refresh?: () => void,
  ): StateSweep {
    const { grid, result } = this, all = [...grid.axes.keys()], { shape } = grid.layout;
    const planFor = (along: number) => {
      const shared = all.filter((axis) => all.length > 1 && grid.storageAxis(axis) === along);
      const part = isReal && shared.length
        ? this.#half(shared[0])
        : { count: LANES * linesFor(shape[along]), weight: 1 };
      return { shared, ...part };
    };
    return {
      relay: (along) => {
        const { shared, count, weight } = planFor(along), others = all.filter((axis) => !shared.includes(axis));
        const corner = shape.with(along, Math.min(count, shape[along]));
        return {
          send(tile, state) {
            const z = tile.load(source(state));
            for (const sweep of grid.forward(shared)) sweep.apply(tile, z);
            tile.storeStart(result, z, count);
            tile.release(z);
          },
          passes: this.#filter(others, { ...into([result]), shape: corner }, refresh, weight),
        };
      },
      apply(tile, state) {
        const { shared, count } = planFor(tile.tiling.axes!.line), z = tile.loadStart(result, count);
        for (const sweep of grid.inverse(shared)) sweep.apply(tile, z);
        use(tile, state, z);
        tile.release(z);
      },
    };
  }
}
