/** What a run will need, and what may go wrong in it, as far as can be told before it starts. */
import { formatNumber } from "../../format.ts";
import { LINE } from "../../kernels/instructions/instruction.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { fasterSizes, largestWavenumber, spacing, storageShape } from "../../numerics/spectral_grid.ts";
import { fieldLines } from "../../numerics/tiles/layout.ts";
import { isWorthCaching } from "../../numerics/tiles/tile_code.ts";
import { AXIS_NAMES, bind, bindPhysics, rotates } from "./physics.ts";
import { Probe } from "./probe.ts";
import type { Problem, Stage } from "./problem.ts";

/** Real arrays in a stage's checkpoint. */
export const savedFields = (stage: Stage) => stage.task === "evolve" ? 2 : stage.seeds > 1 ? 12 : 10;

/** How many fields the fixed parts of these formulas are cached in. */
function cachedFields(formulas: R.Formula[]): number {
  return R.nodesOf(formulas, isWorthCaching).filter(isWorthCaching).length;
}

function fieldsOfStage({ axes, measures }: Problem, stage: Stage): number {
  // Only the axes that a coordinate varies along matter here, and a folded line varies along two.
  const along = (axis: number) => new R.Table(axis, new Float64Array(0));
  const isFolded = axes.length === 1 && storageShape(axes)[2] > 1;
  const coordinates = isFolded ? [R.exp(R.add(along(0), along(1)))] : axes.map((_, axis) => along(axis));
  const time = stage.task === "ground" ? 0 : new R.Variable(), terms = bindPhysics(stage.physics, coordinates, time);
  const cached = cachedFields([
    ...[terms.potential.re, terms.potential.im, terms.interaction],
    ...measures.map(({ formula }) => bind(formula, coordinates, time)),
  ]);
  // The weights of points on walls, in their several products.
  const weights = Math.max(...axes.map(({ basis }) => ({ fourier: 0, sine: 1, cosine: 5 })[basis]));
  // Below 3D, reading a frame takes a whole copy; a folded line also tabulates its twiddle factors and wavenumbers.
  const common = savedFields(stage) + cached + (axes.length === 3 ? 0 : isFolded ? 16 : 2) +
    weights;
  if (stage.task === "ground") return common + (rotates(terms) ? 5 : 3);
  const betweenSteps = !stage.steps || [stage.seriesEvery, stage.framesEvery].some((every) => {
    const steps = (every ?? 0) * stage.steps! / stage.duration;
    return Math.abs(steps - Math.round(steps)) > 1e-13 * steps;
  });
  return common + (stage.steps ? 0 : 4) + (betweenSteps ? 2 : 0) +
    (axes.length < 3 ? 2 + 2 * Number(betweenSteps) : 0) +
    (C.isReal(terms.potential) ? 0 : 4) + (rotates(terms) ? 4 : 0);
}

/** Lines of tables and of one thread's scratch, per point of the longest axis. */
const LINES_PER_ROW = 70;

export const threadBytes = ({ axes }: Problem) => LINE * LINES_PER_ROW * Math.max(...storageShape(axes));

export function memoryBytes(problem: Problem): number {
  const shape = storageShape(problem.axes),
    fields = Math.max(...problem.stages.map((stage) => fieldsOfStage(problem, stage)));
  // The sums of a pass take a line per tile.
  const sums = (40 + 3 * problem.measures.length) * fieldLines(shape) / Math.max(8, Math.min(64, shape[1]));
  return Math.ceil(LINE * (fields * fieldLines(shape) + sums) + threadBytes(problem));
}

/** The largest |g| |ψ|² at the start: of the initial state, or in the Thomas-Fermi approximation. */
function peakMeanField({ axes, initial, stages: [stage] }: Problem): number {
  const { potential, interaction } = stage.physics, time = stage.task === "evolve" ? stage.t0 : 0;
  const given = stage.task === "evolve" ? initial && C.absSquared(initial) : potential.re;
  if (!given || R.isZero(interaction)) return 0;
  const probe = new Probe(axes, [given, interaction]);
  const [values, couplings] = [given, interaction].map((formula) => probe.values(formula, time));
  if (stage.task === "evolve") {
    const scale = stage.norm ? stage.norm / (probe.cell * values.reduce((sum, value) => sum + value)) : 1;
    return scale * values.reduce((peak, density, i) => Math.max(peak, density * Math.abs(couplings[i])), 0);
  }
  if (couplings.some((g) => g <= 0)) return 0;
  // Fill the lowest points first, raising μ until they hold all the atoms.
  const order = Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
  let capacity = 0, offset = stage.norm, mu = Infinity;
  for (const i of order) {
    if (values[i] >= mu) break;
    capacity += probe.cell / couplings[i];
    offset += probe.cell * values[i] / couplings[i];
    mu = offset / capacity;
  }
  return mu - values[order[0]];
}

export function forecastWarnings(problem: Problem): string[] {
  const { axes, stages } = problem, warnings: string[] = [];
  axes.forEach((axis, i) => {
    const faster = fasterSizes(axis);
    if (!faster.length) return;
    warnings.push(
      `${axis.points} points along ${AXIS_NAMES[i]} take a slow transform; ${faster.join(" or ")} would be faster`,
    );
  });
  const healingLength = Math.sqrt(Math.abs(stages[0].physics.kinetic) / peakMeanField(problem));
  const coarsest = Math.max(...axes.map(spacing));
  if (healingLength > 0 && coarsest > healingLength) {
    warnings.push(
      `The grid's spacing ${formatNumber(coarsest, 2)} exceeds the healing length of about ` +
        `${formatNumber(healingLength, 2)}; use more points if the run has vortices, solitons or sharp edges`,
    );
  }
  const highestWave = axes.reduce((sum, axis) => sum + largestWavenumber(axis) ** 2, 0);
  stages.forEach((stage, i) => {
    if (stage.task !== "evolve" || !stage.steps || R.isZero(stage.physics.interaction)) return;
    // Weideman and Herbst, SIAM J. Numer. Anal. 23, 485 (1986): a wave that turns by π in a step resonates.
    const dt = stage.duration / stage.steps, stable = Math.PI / (Math.abs(stage.physics.kinetic) * highestWave);
    if (dt <= stable) return;
    warnings.push(
      `stages[${i}].dt = ${formatNumber(dt)} is above ${
        formatNumber(stable, 2)
      }, where splitting can turn unstable on ` +
        `this grid; lower it if the energy drifts`,
    );
  });
  return warnings;
}
