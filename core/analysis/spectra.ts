/** How a field's atoms and kinetic energy are spread over the wavenumbers. It takes the box as one period. */
import type { Machine } from "../kernels/machine.ts";
import * as C from "../numerics/formula/complex.ts";
import * as R from "../numerics/formula/real.ts";
import { SpectralGrid } from "../numerics/spectral_grid.ts";
import { inPlace, runAll, sweepPasses } from "../numerics/tiles/sweeps.ts";
import { type ComplexField, type Pass, Workspace } from "../numerics/tiles/workspace.ts";
import { type AxisInfo, type FieldData, rowsOf } from "../run/outputs.ts";

const MOST_SHELLS = 1024;

export const KINETIC_PARTS = ["incompressible", "compressible", "quantum"] as const;
export type KineticSpectra = Record<typeof KINETIC_PARTS[number], Float64Array>;

/** Real arrays that it takes on a grid of so many axes. */
export const spectrometerArrays = (axes: number) => axes === 1 ? 16 : 2 + 2 * axes;

export class Spectrometer {
  /** Shell j holds the waves nearest to j times this. */
  readonly shellWidth: number;
  /** How many waves each holds. */
  readonly waves: Float64Array;
  readonly #grid: SpectralGrid;
  readonly #psi: ComplexField;
  readonly #parts: ComplexField[];
  readonly #toMomentum: Pass[];
  readonly #toFlows: Pass[];
  /** For three axes, of which those that the grid lacks come first. */
  readonly #axes: { offsets: Float64Array; waves: Float64Array }[];
  /** Turns a sum of squares in the spectrum into an integral. */
  readonly #weight: number;

  constructor(machine: Machine, axes: readonly AxisInfo[]) {
    const grid = this.#grid = new SpectralGrid(
      axes.map(({ points, first, step }) => ({ points, min: first, max: first + points * step, basis: "fourier" })),
    );
    const space = new Workspace(machine, grid.layout), all = [...axes.keys()], psi = this.#psi = space.complexField();
    this.#parts = axes.map(() => space.complexField());
    this.#toMomentum = sweepPasses(space, grid.forward(all), inPlace(psi));
    // ψ* ∇ψ / |ψ| is ∇√n + i √n ∇θ. Where ψ vanishes, all of the slope counts as the first.
    this.#toFlows = this.#parts.flatMap((part, axis) => [
      ...sweepPasses(space, grid.derivative(axis), {
        ...inPlace(part),
        start: (tile) => tile.load(psi),
        finish(tile, slope) {
          const here = tile.load(psi), size = tile.keep(C.abs(here));
          const turned = C.each(C.mul(C.conj(here), slope), (value) => R.div(value, size));
          tile.storeComplex(part, C.select(size, turned, C.complex(C.abs(slope))));
        },
      }),
      ...sweepPasses(space, grid.forward(all), inPlace(part)),
    ]);
    const units = axes.map(({ points, step }) => 2 * Math.PI / (points * step));
    const own = all.map((axis) => {
      const offsets = grid.harmonicOffsets(axis), { length } = offsets;
      return { offsets, waves: offsets.map((_, j) => units[axis] * (2 * j < length ? j : j - length)) };
    });
    const lacking = { offsets: Float64Array.of(0), waves: Float64Array.of(0) };
    this.#axes = [lacking, lacking, ...own].slice(-3);
    this.#weight = axes.reduce((weight, { points, step }) => weight * step / points, 1);
    const highest = Math.hypot(...axes.map(({ step }) => Math.PI / step)), unit = Math.max(...units);
    this.shellWidth = unit * Math.ceil(highest / unit / MOST_SHELLS);
    const waves = new Float64Array(Math.round(highest / this.shellWidth) + 1);
    this.#eachWave((shell) => waves[shell]++);
    this.waves = waves.subarray(0, waves.findLastIndex(Boolean) + 1);
  }

  /** `at` is a wave's place in the arrays, and `mirror` that of its opposite. */
  #eachWave(visit: (shell: number, at: number, mirror: number, kx: number, ky: number, kz: number) => void): void {
    const [x, y, z] = this.#axes, perShell = 1 / this.shellWidth;
    const opposite = ({ offsets }: typeof x, j: number) => offsets[j && offsets.length - j];
    for (let i = 0; i < x.waves.length; i++) {
      for (let j = 0; j < y.waves.length; j++) {
        const kx = x.waves[i],
          ky = y.waves[j],
          row = x.offsets[i] + y.offsets[j],
          mirror = opposite(x, i) + opposite(y, j);
        for (let k = 0; k < z.waves.length; k++) {
          const kz = z.waves[k], shell = Math.round(Math.sqrt(kx * kx + ky * ky + kz * kz) * perShell);
          visit(shell, row + z.offsets[k], mirror + opposite(z, k), kx, ky, kz);
        }
      }
    }
  }

  #load(field: FieldData): void {
    for (const part of ["re", "im"] as const) this.#grid.layout.fill(this.#psi[part].numbers, rowsOf(field, part));
  }

  /** Adds one component's atoms to their shells. */
  addAtoms(shells: Float64Array, field: FieldData): void {
    const re = this.#psi.re.numbers, im = this.#psi.im.numbers, weight = this.#weight;
    this.#load(field);
    runAll(this.#toMomentum);
    this.#eachWave((shell, at) => shells[shell] += weight * (re[at] * re[at] + im[at] * im[at]));
  }

  /**
   * Adds the parts of one component's ∫ k |∇ψ|² to their shells, after Nore, Abid and Brachet, Phys. Fluids 9, 2644
   * (1997). A uniform flow counts as incompressible.
   */
  addEnergies({ incompressible, compressible, quantum }: KineticSpectra, field: FieldData, kinetic: number): void {
    const arrays = this.#parts.map(({ re, im }) => [re.numbers, im.numbers]), weight = kinetic * this.#weight / 4;
    const waves = new Float64Array(3), skipped = 3 - arrays.length;
    this.#load(field);
    runAll(this.#toFlows);
    this.#eachWave((shell, at, mirror, kx, ky, kz) => {
      let flow = 0, slope = 0, alongRe = 0, alongIm = 0;
      waves[0] = kx, waves[1] = ky, waves[2] = kz;
      for (let axis = 0; axis < arrays.length; axis++) {
        // The spectra of an array's real and imaginary parts, each twice over.
        const re = arrays[axis][0], im = arrays[axis][1], flowRe = im[at] + im[mirror], flowIm = re[mirror] - re[at];
        slope += (re[at] + re[mirror]) ** 2 + (im[at] - im[mirror]) ** 2;
        flow += flowRe * flowRe + flowIm * flowIm;
        alongRe += waves[skipped + axis] * flowRe;
        alongIm += waves[skipped + axis] * flowIm;
      }
      const squared = kx * kx + ky * ky + kz * kz, along = squared && (alongRe * alongRe + alongIm * alongIm) / squared;
      incompressible[shell] += weight * Math.max(0, flow - along);
      compressible[shell] += weight * along;
      quantum[shell] += weight * slope;
    });
  }
}
