/** Writes the part of W-data on which its Python and C readers and its VisIt plugin agree; see docs/wdata.md. */
import { componentOf, interleave, planeShape, rowsOf } from "../../run/outputs.ts";
import { type Variable, variablesOf } from "../../run/variables.ts";
import { refuse } from "../../spec/faults.ts";
import { type DataSet, type OutputFile, textFile, type Warn } from "../data_set.ts";
import { AXES, MOST_ENTRIES, UNIT_REMARKS } from "./header.ts";
import { safeNames, safeWord, type Tag } from "./names.ts";

/** Python takes a shorter first axis for a vector's components. */
const FEWEST_POINTS = 4;
const MOST_ENTRIES_BEFORE_0_3 = 32;
const UNUSED_AXIS = { points: 1, first: 0, step: 1 };

function* valuesOf(set: DataSet, { kind, components }: Variable): Generator<Uint8Array> {
  const [planes, rows, columns] = planeShape({ name: "", axes: set.field.axes });
  const values = new Float64Array((kind === "complex" ? 2 : 1) * rows * columns), bytes = new Uint8Array(values.buffer);
  for (const index of set.times.keys()) {
    const frame = set.frame(index);
    for (let k = 0; k < (kind === "vector" ? AXES.length : 1); k++) {
      const own = k in components ? componentOf(frame, components[k]) : undefined, lines = own && rowsOf(own, "re");
      for (let i = 0; i < planes; i++) {
        if (!lines) values.fill(0);
        else if (kind === "complex") interleave(values, own.plane(i), rows, columns);
        else for (let j = 0; j < rows; j++) values.set(lines.next().value, j * columns);
        yield bytes;
      }
    }
  }
}

function latticeLines({ field: { axes, across = [], timeUnit }, times, interval }: DataSet, prefix: string): string[] {
  const all = AXES.map((_, i) => [...axes, ...across][i] ?? UNUSED_AXIS), [{ unit }] = axes;
  return [
    ...unit ? [`${UNIT_REMARKS.length} ${safeWord(unit)}`] : [],
    ...timeUnit ? [`${UNIT_REMARKS.time} ${safeWord(timeUnit)}`] : [],
    ...all.map(({ points }, i) => `n${AXES[i]} ${points}`),
    ...all.map(({ step }, i) => `d${AXES[i]} ${step}`),
    ...all.map(({ first }, i) => `${AXES[i]}0 ${first}`),
    ...[
      `datadim ${axes.length}`,
      `prefix ${prefix}`,
      `cycles ${times.length}`,
      `t0 ${times[0]}`,
      `dt ${interval ?? 1}`,
    ],
  ];
}

function checkCount(count: number, what: string, warn: Warn): void {
  if (count > MOST_ENTRIES) refuse([], `There are ${count} ${what}, and W-data holds ${MOST_ENTRIES}; use xarray`);
  if (count <= MOST_ENTRIES_BEFORE_0_3) return;
  warn(
    `There are ${count} ${what}; the C library and VisIt read more than ${MOST_ENTRIES_BEFORE_0_3} only from 0.3 on`,
  );
}

/** Of a set with even points and times. The header comes last. Throws `SpecError`. */
export function wdataFiles(set: DataSet, prefix: string, warn: Warn): OutputFile[] {
  const { axes } = set.field, variables = variablesOf(set.field), units = new Map(Object.entries(set.units));
  if (axes[0].points < FEWEST_POINTS) {
    refuse([], `The first axis has ${axes[0].points} points, and W-data needs ${FEWEST_POINTS}; use more, or xarray`);
  }
  if (axes.some(({ name }, i) => name !== AXES[i])) {
    warn(`The axes ${axes.map(({ name }) => name).join(", ")} are written as ${AXES.slice(0, axes.length).join(", ")}`);
  }
  const links = Object.entries(set.links),
    constants = Object.entries(set.constants).filter(([name, value]) => {
      if (!Number.isFinite(value)) warn(`The constant ${name} is ${value}, and is left out`);
      return Number.isFinite(value);
    });
  for (const [what, { length }] of Object.entries({ variables, links, constants })) checkCount(length, what, warn);
  const tagged = (tag: Tag) => ([name]: readonly [string, unknown]) => [tag, name] as const;
  const names = safeNames([
    ...variables.map(({ name }) => ["var", name] as const),
    ...links.map(tagged("link")),
    ...constants.map(tagged("const")),
  ], warn);
  const unitOf = (name: string) => safeWord(units.get(name) || "none");
  const lines = [
    "# Written by coldcloud",
    ...latticeLines(set, prefix),
    ...variables.map(({ name, kind }, i) =>
      `var ${names[i]} ${kind === "density" ? "real" : kind} ${unitOf(name)} wdat`
    ),
    ...links.map(([, target], i) =>
      `link ${names[variables.length + i]} ${names[variables.findIndex(({ name }) => name === target)]}`
    ),
    ...constants.map(([name, value], i) => `const ${names.at(i - constants.length)} ${value} ${unitOf(name)}`),
  ];
  return [
    ...variables.map((variable, i) => ({ name: `${prefix}_${names[i]}.wdat`, pieces: () => valuesOf(set, variable) })),
    textFile(`${prefix}.wtxt`, () => lines),
  ];
}
