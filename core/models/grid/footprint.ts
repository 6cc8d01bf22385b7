/** What a run on a grid will need, as far as can be told before it starts. */
import { LINE } from "../../kernels/instructions/instruction.ts";
import { type Axis, fasterSizes, seriesOf } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import { storageShape } from "../../numerics/spectral_grid.ts";
import { fieldLines } from "../../numerics/tiles/layout.ts";
import { isWorthCaching } from "../../numerics/tiles/tile_code.ts";
import type { Evolving } from "../stepping/stage.ts";
import { furtherStates, type GridProblem } from "./problem.ts";
import { AXIS_NAMES, bind } from "./symbols.ts";

const isFolded = (axes: readonly Axis[]) => axes.length === 1 && storageShape(axes)[2] > 1;

/** How many real fields the fixed parts of a stage's terms, and of the measures, are cached in. */
export function cachedFields({ axes, measures }: GridProblem, terms: readonly R.Formula[], time: R.Real): number {
  // Only the axes that a coordinate varies along matter here, and a folded line varies along two.
  const along = (axis: number) => new R.Table(axis, new Float64Array(0));
  const coordinates = isFolded(axes) ? [R.exp(R.add(along(0), along(1)))] : axes.map((_, axis) => along(axis));
  const formulas = [
    ...[...new Set(terms)].map((term) => R.regroup(bind(term, coordinates, time))),
    ...measures.map(({ formula }) => bind(formula, coordinates, time)),
  ];
  return R.nodesOf(formulas, isWorthCaching).filter(isWorthCaching).length;
}

/** Copies of the state that last through the run, and so are in the checkpoints of an evolve stage. */
export const lastingStates = (problem: GridProblem) => 1 + furtherStates(problem).length;

/** Copies of the state that an evolve stage's steps work in. */
export function steppingStates({ steps, duration, estimate, ...stage }: Evolving): number {
  const betweenSteps = !steps || [stage.seriesEvery, stage.framesEvery].some((every) => {
    const count = (every ?? 0) * steps / duration;
    return Math.abs(count - Math.round(count)) > 1e-13 * count;
  });
  return (estimate ? 2 : 0) + Number(betweenSteps);
}

/** Lines of tables and of one thread's scratch, per point of the longest axis: at the least, and for each array. */
const LINES_PER_ROW = 70, LINES_PER_ARRAY = 40;

const carriesDerivative = (stage: GridProblem["stages"][number]) =>
  stage.task === "evolve" && (stage.estimate === "defect" || !!stage.globalError);

/** Measured: the instructions and tables of one substep for one array, without and with its derivative. */
const SUBSTEP_BYTES = [20e3, 50e3], SUBSTEPS_OF_OTHERS = 8;

function programBytes({ arrays, stages }: GridProblem): number {
  return arrays * Math.max(...stages.map((stage) => {
    const substeps = stage.task === "evolve" && stage.method.scheme?.shares.length || SUBSTEPS_OF_OTHERS;
    return substeps * SUBSTEP_BYTES[Number(carriesDerivative(stage))];
  }));
}

export function threadBytes({ axes, arrays, stages }: GridProblem): number {
  const lines = LINES_PER_ROW + LINES_PER_ARRAY * (arrays * (stages.some(carriesDerivative) ? 3 : 1) - 1);
  return LINE * lines * Math.max(...storageShape(axes));
}

export const ensembleBytes = ({ axes, arrays, paths }: GridProblem) =>
  paths.count > 1 ? axes.reduce((bytes, axis) => bytes * axis.points, 16 * arrays * paths.count) : 0;

/** For a stage that holds this many real fields beside the lasting states, and makes this many sums. */
export function memoryBytes(problem: GridProblem, fields: number, sums: number): number {
  const { axes, arrays } = problem, shape = storageShape(axes);
  // The weights of points on walls, in their several products.
  const weights = Math.max(...axes.map((axis) => ({ fourier: 0, sine: 1, cosine: 5, levels: 5 })[seriesOf(axis)]));
  // Below 3D, reading a frame takes a whole copy; a folded line also tabulates its twiddle factors and wavenumbers.
  const all = fields + 2 * arrays * lastingStates(problem) + weights +
    (axes.length === 3 ? 0 : isFolded(axes) ? 16 : 2);
  // A sum takes a line per tile.
  const perSum = 1 / Math.max(8, Math.min(64, shape[1]));
  const lines = (all + (sums + 3 * problem.measures.length) * perSum) * fieldLines(shape);
  return Math.ceil(LINE * lines + programBytes(problem) + threadBytes(problem) + ensembleBytes(problem));
}

export function slowSizeWarnings(axes: readonly Axis[]): string[] {
  return axes.flatMap((axis, i) => {
    const faster = fasterSizes(axis).join(" or ");
    return faster
      ? `${axis.points} points along ${AXIS_NAMES[i]} take a slow transform; ${faster} would be faster`
      : [];
  });
}
