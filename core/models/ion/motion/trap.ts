/** The trap stage: Mathieu's parameters and the secular motion of one ion. Singer et al. (2010), Section I. */
import { formatNumber, withUnit } from "../../../format.ts";
import { levelsOf } from "../../../numerics/dense/hermitian.ts";
import { tabulated } from "../../../numerics/even_table.ts";
import { floquetCosines, stableRange } from "../../../numerics/mathieu.ts";
import { dot, normOf } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import { evenCoordinates, type Exhibit } from "../../../run/outputs.ts";
import { brief } from "../../control/search/pictures.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import { Section } from "../fields/section.ts";
import type { Laboratory } from "../laboratory.ts";
import { type Conclusion, iterating, type Report, type Setting, type Stage } from "../stage.ts";
import { FREE, largestIn, nearestToAxes, wellNear } from "./equilibrium.ts";
import { Forces } from "./forces.ts";
import type { TrapSpec } from "./keys.ts";
import { mathieuAt, WEAKEN_DRIVE } from "./stability.ts";

/** Without `frequency` it is unstable. */
type Motion = { direction: number[]; frequency?: number; a?: number; q?: number; beta?: number };

/** A cosine this far beyond 1 is rounding. */
const MARGINAL = 1e-9;
const SIDE = 41;

function drivenMotions(laboratory: Laboratory, place: Float64Array, given: TrapSpec): Motion[] {
  const { machine, apparatus: { ions, drive } } = laboratory, [a, q] = mathieuAt(laboratory, ions[0], place);
  // Where two secular frequencies are equal, a little of q picks the axes.
  const { vectors } = levelsOf(machine, 3, (i, j) => a[i][j] + dot(q[i], q[j]) / 2 + 1e-5 * q[i][j]);
  const axes = nearestToAxes(vectors).map((k, axis) =>
    vectors[k].map((part) => part * Math.sign(vectors[k][axis] || 1))
  );
  const [along, driven] = [a, q].map((matrix) =>
    axes.map((u) => axes.map((v) => dot(u, matrix.map((row) => dot(row, v)))))
  );
  return floquetCosines(along, driven, given.method, given.steps).map(([re, im], i) => {
    const beta = Math.acos(Math.max(-1, Math.min(1, re))) / Math.PI,
      isStable = Math.abs(re) < 1 + MARGINAL && Math.abs(im) < MARGINAL;
    return {
      direction: [...axes[i]],
      a: along[i][i],
      q: driven[i][i],
      ...isStable && { beta, frequency: beta * drive / 2 },
    };
  });
}

function stabilityChart(motions: Motion[]): Exhibit {
  const farthest = Math.max(1, ...motions.map(({ q }) => 1.1 * Math.abs(q!)));
  const qs = [...tabulated(60, (share) => share * Math.min(farthest, 10))], ranges = qs.map(stableRange);
  return {
    ...{ kind: "diagram", title: "Stability chart", axes: ["|q|", "a"], isSmooth: true },
    paths: ["β = 0", "β = 1"].map((name, side) => ({ name, points: qs.map((q, i) => [q, ranges[i][side]]) })),
    marks: motions.map(({ a, q, beta }, i) => (
      {
        label: AXIS_NAMES[i],
        at: [Math.abs(q!), a!],
        note: beta === undefined ? "unstable" : `β = ${formatNumber(beta, 6)}`,
      }
    )),
  };
}

function* showWell({ apparatus, potentials, supply }: Laboratory, place: Float64Array, report: Report): Work {
  const { reach, units, drive } = apparatus, bounds = [1, 2].map((axis) => [place[axis] - reach, place[axis] + reach]);
  const section = Section.of("yz", [SIDE, SIDE], bounds, [...place], units?.length), middle = SIDE >> 1;
  const values = section.effective(apparatus, yield* section.survey(potentials), supply),
    bottom = values[middle * SIDE + middle];
  const name = withUnit("above the bottom", units && "V"),
    what = drive ? "Pseudopotential and static potential" : "Potential";
  const cut = (stride: number) =>
    Array.from({ length: SIDE }, (_, i) => values[middle * SIDE + middle + (i - middle) * stride] - bottom);
  report.exhibit({
    kind: "image",
    title: `${what} across the axis`,
    name,
    axes: section.axes,
    values: brief(values.map((own) => own - bottom), 4),
  });
  report.exhibit({
    ...{ kind: "curve", title: `${what} through the well`, lines: { "along y": cut(SIDE), "along z": cut(1) } },
    x: {
      name: withUnit("distance", units?.length),
      values: [...evenCoordinates({ ...section.axes[0], first: -reach })],
    },
  });
}

function* examine(
  laboratory: Laboratory,
  given: TrapSpec,
  { centre, index }: Setting,
  report: Report,
): Work<Conclusion> {
  const { machine, potentials, supply, apparatus: { ions, drive } } = laboratory,
    forces = new Forces(potentials, supply, [ions[0]]);
  const { place, modes: { values, vectors } } = wellNear(machine, forces, centre);
  const motions = drive ? drivenMotions(laboratory, place, given) : nearestToAxes(vectors).map((k): Motion => (
    {
      direction: [...vectors[k]],
      ...values[k] >= -FREE * largestIn(values) && { frequency: Math.sqrt(Math.max(0, values[k])) },
    }
  ));
  const unstable = AXIS_NAMES.filter((_, i) => motions[i].frequency === undefined);
  if (unstable.length) {
    const remedy = motions.some(({ q = 0, frequency }) => frequency === undefined && Math.abs(q) > 0.7)
      ? WEAKEN_DRIVE
      : "check the signs of the voltages, or raise the rf amplitude";
    report.warn(
      `unstable ${index}`,
      `The trap of stage ${index + 1} does not hold an ion along ${unstable.join(" and ")}; ${remedy}`,
    );
  }
  yield* showWell(laboratory, place, report);
  if (drive) report.exhibit(stabilityChart(motions));
  const numbers = (["frequency", "a", "q", "beta"] as const).flatMap((key) =>
    motions.flatMap((own, i) => own[key] === undefined ? [] : [[`${key}_${AXIS_NAMES[i]}`, own[key]]])
  );
  const observables = {
    ...{ ...Object.fromEntries(numbers), stable: Number(!unstable.length), x: place[0], y: place[1], z: place[2] },
    ...drive > 0 && { micromotion: normOf(forces.amplitudesAt(place)) },
  };
  return { result: { observables, axes: motions.map(({ direction }) => direction) } };
}

export const readTrap = (given: TrapSpec, setting: Setting): Stage => ({
  ...{
    task: "trap",
    series: [{ name: "iteration" }],
    effort: 1000,
    bytes: 16 * SIDE * SIDE * setting.apparatus.electrodes.length,
  },
  open: iterating(setting, (laboratory) => ({
    iterate: () => ({ row: { iteration: 0 }, fraction: 1, isLast: true }),
    conclude: (report) => examine(laboratory, given, setting, report),
  })),
});
