/** Exhibits of a gas that no result depends on. */
import type { Exhibit } from "../../run/outputs.ts";
import { labelled } from "../../spec/units/system.ts";
import { ENERGY } from "../../spec/units/table.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import { scatterOf } from "../particles/picture.ts";
import type { Numbers } from "../stepping/watch.ts";
import { halvingsOf } from "./cell_collisions.ts";
import type { Collisions } from "./collisions.ts";
import type { Context } from "./context.ts";
import type { EvolveStage } from "./problem.ts";

const BINS = 61, CURVE_POINTS = 200, CELLS_ACROSS = 40;

function velocities({ particles, problem: { units, weight } }: Context): Exhibit {
  const arrays = particles.velocity.map(({ numbers }) => numbers.subarray(0, particles.count));
  let fastest = 0;
  for (const own of arrays) for (let p = 0; p < own.length; p++) fastest = Math.max(fastest, Math.abs(own[p]));
  const step = 2 * (fastest || 1) / (BINS - 1), middle = (BINS - 1) / 2;
  const lines = arrays.map((own, axis) => {
    const atoms: number[] = Array(BINS).fill(0);
    for (let p = 0; p < own.length; p++) atoms[Math.round(own[p] / step) + middle] += weight / step;
    return [`along ${AXIS_NAMES[axis]}`, atoms];
  });
  return {
    ...{ kind: "curve", title: "Atoms for unit velocity", lines: Object.fromEntries(lines) },
    x: {
      name: labelled("velocity", units, [1, -1, 0]),
      values: Array.from({ length: BINS }, (_, i) => (i - middle) * step),
    },
  };
}

function crossSections({ problem: { units } }: Context, { scattering }: Collisions, mass: number): Exhibit[] {
  const table = scattering.partialWaves;
  if (!table || table.speeds.length < 2) return [];
  const speeds = Array.from(
    { length: CURVE_POINTS },
    (_, i) => table.speeds.at(-1)! * Math.sqrt((i + 1) / CURVE_POINTS),
  );
  const energies = speeds.map((speed) => mass * speed ** 2 / 4 * (units?.energyFactor ?? 1));
  return [{
    ...{
      kind: "curve",
      title: "Cross section",
      x: { name: labelled("energy of collision", units, ENERGY), values: energies },
    },
    lines: { [labelled("σ", units, [2, 0, 0])]: speeds.map(scattering.crossSection) },
  }];
}

/** A pixel for each cell of the layer through the centre. */
function cellLevels(
  { cells, picture, problem: { units } }: Context,
  { cells: layout }: Collisions,
  now: Numbers,
): Exhibit[] {
  if (!layout?.splitAt) return [];
  const { origin, sides, splitAt } = layout, shown = picture.info.axes.map(({ name }) => AXIS_NAMES.indexOf(name));
  const corner = AXIS_NAMES.map((name, axis) =>
    Math.floor((now[`centre_${name}`] - origin[axis]) / sides[axis]) - (shown.includes(axis) ? CELLS_ACROSS / 2 : 0)
  );
  cells.sort(origin, sides);
  const values = Array.from({ length: CELLS_ACROSS ** 2 }, (_, pixel) => {
    const [i, j, k] = corner.map((index, axis) =>
      index + (axis === shown[0] ? Math.floor(pixel / CELLS_ACROSS) : axis === shown[1] ? pixel % CELLS_ACROSS : 0)
    );
    const cell = cells.table.find(i, j, k);
    return cell < 0 ? 0 : halvingsOf(cells.starts[cell + 1] - cells.starts[cell], splitAt);
  });
  const axes = shown.map((axis) => ({
    ...{ name: AXIS_NAMES[axis], points: CELLS_ACROSS, step: sides[axis], unit: units?.length },
    first: origin[axis] + (corner[axis] + 0.5) * sides[axis],
  }));
  return [{ kind: "image", title: "Cells through the centre", name: "halvings", axes, values }];
}

export function portraitsOf(context: Context, { collisions, mass }: EvolveStage, now: Numbers): Exhibit[] {
  const { particles, problem: { units } } = context;
  return [
    scatterOf(particles, { name: "scatterings", of: (p) => particles.tags.scatterings.numbers[p] }, units?.length),
    velocities(context),
    ...collisions ? [...crossSections(context, collisions, mass), ...cellLevels(context, collisions, now)] : [],
  ];
}
