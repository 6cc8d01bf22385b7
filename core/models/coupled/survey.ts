/** Cells that cover the grid and, if it is open, all the space beyond it that the cloud reaches. */
import { extremesOf, sumOf } from "../../numerics/vectors.ts";
import type { Landscape } from "../grid/landscape.ts";
import { extentOf, type MeshAxis, outerProduct } from "../particles/mesh.ts";
import type { Box } from "../particles/pusher.ts";
import { FILLINGS, type Survey, type Thermal, thermalDensity } from "../particles/sampler.ts";
import type { Grid } from "./grid.ts";

/** By the number of axes: how much wider each cell off the grid is than the last, and the most of them on a side. */
const GROWTH = [1.002, 1.01, 1.1], MOST_OUTER = [4000, 400, 30];
/** The mean fields push the cloud further out than an ideal gas goes. */
const MARGIN = 0.1;

function edgesOf({ axes, isClosed }: Grid, { first, step, end, power, spans }: MeshAxis, reach: Box): number[] {
  const inner = Array.from({ length: Math.round((end - first) / step) + 1 }, (_, i) => first + i * step);
  if (isClosed) return inner;
  const ends = spans.flatMap((axis) => reach[axis]),
    [low, high] = extremesOf(power ? [0, ...ends.map(Math.abs)] : ends);
  const outwards = (distance: number) => {
    const most = MOST_OUTER[axes.length - 1], offsets: number[] = [];
    const growth = Math.max(GROWTH[axes.length - 1], Math.max(1, distance / step) ** (1 / most));
    for (let width = step, offset = 0; offset < distance; width *= growth) offsets.push(offset += width);
    return offsets;
  };
  const margin = MARGIN * (high - low), below = power ? [] : outwards(first - low + margin);
  return [
    ...below.reverse().map((offset) => first - offset),
    ...inner,
    ...outwards(high + margin - end).map((offset) => end + offset),
  ];
}

export const surveySize = (grid: Grid, reach: Box) =>
  grid.axes.reduce((count, axis) => count * edgesOf(grid, axis, reach).length, 1);

const LEVELS = 2048;

export class Territory {
  readonly counts: number[];
  readonly volumes: Float64Array;
  readonly #edges: number[][];

  constructor(readonly grid: Grid, reach: Box) {
    this.#edges = grid.axes.map((axis) => edgesOf(grid, axis, reach));
    this.counts = this.#edges.map(({ length }) => length - 1);
    this.volumes = this.#tabulate(extentOf);
  }

  #tabulate(factor: (axis: MeshAxis, low: number, high: number) => number): Float64Array {
    return outerProduct(
      this.#edges.map((edges, i) => edges.slice(1).map((high, j) => factor(this.grid.axes[i], edges[j], high))),
    );
  }

  placeIn = (cell: number, share: () => number): number[] => {
    const place = [0, 0, 0];
    for (let i = this.counts.length - 1; i >= 0; cell = Math.floor(cell / this.counts[i--])) {
      const { power, spans } = this.grid.axes[i], index = cell % this.counts[i];
      const low = this.#edges[i][index], high = this.#edges[i][index + 1];
      if (!power) place[spans[0]] = low + share() * (high - low);
      else {
        const inner = low ** (power + 1),
          radius = (inner + share() * (high ** (power + 1) - inner)) ** (1 / (power + 1));
        const cosine = power === 2 ? 2 * share() - 1 : 0, across = radius * Math.sqrt(1 - cosine * cosine);
        const angle = 2 * Math.PI * share();
        place[0] = across * Math.cos(angle), place[1] = across * Math.sin(angle), place[2] += radius * cosine;
      }
    }
    return place;
  };

  #middleOf(cell: number): number[] {
    return this.placeIn(cell, () => 0.5);
  }

  /** Builds what counts the atoms off the grid at a chemical potential, from a histogram of the bare potential. */
  outside(gas: Thermal, height: Landscape): (chemicalPotential: number) => number {
    const isInside = this.#tabulate(({ first, end }, low, high) =>
      Number(low + high > 2 * first && low + high < 2 * end)
    );
    const heights = isInside.map((inside, cell) => inside ? Infinity : height(this.#middleOf(cell)));
    const floor = heights.reduce((least, own) => own < least ? own : least, Infinity),
      volumes = new Float64Array(LEVELS + 1);
    if (!Number.isFinite(floor)) return () => 0;
    // The levels crowd towards the floor, so that they reach far and yet resolve T there.
    const levelAt = (i: number) => floor + gas.temperature * 4 * Math.expm1(i / 256);
    heights.forEach((own, cell) => {
      const below = Math.floor(256 * Math.log1p((own - floor) / (4 * gas.temperature)));
      if (!(below < LEVELS)) return;
      const upper = (own - levelAt(below)) / (levelAt(below + 1) - levelAt(below));
      volumes[below] += (1 - upper) * this.volumes[cell], volumes[below + 1] += upper * this.volumes[cell];
    });
    const levels = volumes.map((_, i) => levelAt(i)), filling = FILLINGS[gas.statistics];
    return (mu) =>
      thermalDensity(gas) *
      volumes.reduce((sum, own, i) => own ? sum + own * filling((mu - levels[i]) / gas.temperature) : sum, 0);
  }

  survey(gas: Thermal, chemicalPotential: number, height: Landscape): Survey {
    const { counts, volumes, placeIn } = this, heights = volumes.map((_, cell) => height(this.#middleOf(cell)));
    return { gas, chemicalPotential, height, counts, volumes, placeIn, heights, isQuiet: true };
  }

  /** Along x, y and z. */
  momentsOf({ gas, chemicalPotential, heights }: Survey): Record<"centre" | "widths", number[]> {
    const filling = FILLINGS[gas.statistics], { axes } = this.grid;
    const atoms = heights.map((own, cell) => this.volumes[cell] * filling((chemicalPotential - own) / gas.temperature));
    const mean = (own: MeshAxis, term: (low: number, high: number) => number) =>
      sumOf(
        this.#tabulate((axis, low, high) => axis === own ? term(low, high) : 1).map((value, cell) =>
          value * atoms[cell]
        ),
      ) /
      sumOf(atoms);
    const along = axes.flatMap((axis) => {
      const { power, spans } = axis, centre = power ? 0 : mean(axis, (low, high) => (low + high) / 2);
      const square = mean(
        axis,
        (low, high) => power ? (low * low + high * high) / 2 : ((low + high) / 2 - centre) ** 2,
      );
      return spans.map(() => [centre, Math.sqrt(square / (power + 1))]);
    });
    return { centre: along.map(([centre]) => centre), widths: along.map(([, width]) => width) };
  }
}
