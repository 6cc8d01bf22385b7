/** The run's field: the trap and its ions on a plane, or else the wave packet, or else the two levels of a gate. */
import { finish } from "../../numerics/work.ts";
import type { AxisInfo, FieldData, FieldInfo } from "../../run/outputs.ts";
import type { Expression } from "../../spec/expression/scope.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import { type Apparatus, readRange } from "./apparatus.ts";
import { Potentials } from "./fields/potentials.ts";
import { Section } from "./fields/section.ts";
import { readFixedAxis } from "./quantum/line.ts";
import type { IonSpec } from "./schema.ts";
import type { Supply } from "./supply.ts";

/** Of an ion's spot, in cells. */
const SPOT = 1.2;
/** In oscillator lengths. */
export const GATE_AXIS: AxisInfo = { name: "x", points: 128, first: -6, step: 12 / 128 };

export interface View {
  kind: "plane" | "packet" | "levels";
  info: FieldInfo;
  /** The ends of x. */
  span: number[];
  /** Of a plane, whose table is its survey. */
  section?: Section;
  /** What `field` shows until a stage changes it. */
  firstTable(): Float64Array;
  field(table: Float64Array, places: Float64Array, supply: Pick<Supply, "voltages" | "rf">): FieldData;
}

const TASKS_ON_A_LINE = ["states", "transport", "phase-gate", "gate"];

function sectionOf({ view = {} }: IonSpec, apparatus: Apparatus, wells: number[]): Section {
  const { plane = "xy", points = [96, 48] } = view, { scope, centre, units, reach } = apparatus;
  const fitted = (name: string): number[] => {
    const middle = centre[AXIS_NAMES.indexOf(name)];
    if (name !== "x") return [middle - reach, middle + reach];
    return [
      Math.min(middle - 2 * reach, ...wells.map((x) => x - reach)),
      Math.max(middle + 2 * reach, ...wells.map((x) => x + reach)),
    ];
  };
  const bounds = view.bounds?.map((given: Expression[], i) => readRange(scope, given, ["view", "bounds", i])) ??
    [...plane].map(fitted);
  return Section.of(plane, points, bounds, centre, units?.length);
}

function spotsOf({ axes, along, size }: Section, places: Float64Array): Float64Array {
  const spots = new Float64Array(size);
  for (let at = 0; at < places.length; at += 3) {
    const [down, across] = axes.map(({ first, step, points }, i) => {
      const middle = (places[at + along[i]] - first) / step;
      return new Float64Array(points).map((_, j) =>
        Math.abs(j - middle) < 5 * SPOT ? Math.exp(-(((j - middle) / SPOT) ** 2) / 2) : 0
      );
    });
    down.forEach((weight, i) => weight && across.forEach((other, j) => spots[i * across.length + j] += weight * other));
  }
  return spots;
}

function planeView(section: Section, apparatus: Apparatus): View {
  const { axes, size } = section, zeros = new Float64Array(size), { units, centre } = apparatus;
  const info: FieldInfo = {
    ...{ name: "trap", axes, components: ["potential", "ions"], isUnlike: true, ...units && { timeUnit: units.time } },
    quantities: [{ kind: "real", isShown: true }, { kind: "density", isShown: true }],
  };
  const [{ name, first, step, points }] = axes, width = step * (points - 1);
  return {
    ...{ kind: "plane", info, span: [0, width].map((end) => end + (name === "x" ? first : centre[0] - width / 2)) },
    section,
    firstTable: () => finish(section.survey(new Potentials(apparatus))),
    field(table, places, supply) {
      const planes = [section.effective(apparatus, table, supply), spotsOf(section, places)];
      return { info, plane: (i) => ({ re: planes[i], im: zeros, rowStep: axes[1].points, columnStep: 1 }) };
    },
  };
}

/** Its table is two complex vectors, which the stages write. */
function lineView(kind: View["kind"], info: FieldInfo): View {
  const [{ first, step, points }] = info.axes, firstTable = () => new Float64Array(4 * points);
  return {
    ...{ kind, info, span: [first, first + step * points], firstTable },
    field: (table) => ({
      info,
      plane: (i) => ({
        re: table.subarray(2 * i * points),
        im: table.subarray((2 * i + 1) * points),
        rowStep: points,
        columnStep: 1,
      }),
    }),
  };
}

/** `wells` are the ends of the shuttles. */
export function readView(spec: IonSpec, apparatus: Apparatus, wells: number[]): View {
  const tasks = spec.stages.map(({ task }) => task), axis = readFixedAxis(spec, apparatus), { units } = apparatus;
  const common = { name: "psi", ...units && { timeUnit: units.time } };
  if (tasks.every((task) => task.endsWith("gate"))) {
    return lineView("levels", { ...common, axes: [GATE_AXIS], components: ["down", "up"] });
  }
  if (!axis || !tasks.every((task) => TASKS_ON_A_LINE.includes(task))) {
    return planeView(sectionOf(spec, apparatus, wells), apparatus);
  }
  return lineView("packet", {
    ...{ ...common, axes: [axis], components: ["psi", "potential"], isUnlike: true },
    quantities: [{ kind: "complex", isShown: true }, { kind: "real", isShown: true }],
  });
}
