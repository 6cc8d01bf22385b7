/** Fields that another program computed. The spec only describes them, and names no file that could be read. */
import type { DataSet } from "../../formats/data_set.ts";
import type { Model, Plan } from "../../run/model.ts";
import type { FieldInfo } from "../../run/outputs.ts";
import { refuse } from "../../spec/faults.ts";
import { parseWith } from "../../spec/schema.ts";
import { recordedSchema } from "./schema.ts";
import { seriesOf } from "./series.ts";

export function refuseToCompute(): never {
  refuse(
    [],
    `Imported fields (the model "recorded") have no equation, so they cannot be run, resumed, extended or forked; ` +
      "look at them on a server, export them, or read the folder with xarray",
  );
}

/** Only the folder that holds the frames has a state for it to stand on. */
function plan(value: unknown, inherited: boolean): Plan {
  if (!inherited) refuseToCompute();
  const spec = parseWith(recordedSchema, value), { name, description, model, constants, units, links, interval } = spec;
  const field: FieldInfo = {
    ...{ name: "psi", axes: spec.axes, across: spec.across, timeUnit: spec.timeUnit },
    components: spec.components.map(({ name }) => name),
    quantities: spec.components.map(({ name: _name, ...quantity }) => quantity),
  };
  return {
    ...{ spec, frameFormat: { fields: ["psi"], precision: spec.precision }, threadBytes: 0, steering: [] },
    sizeKey: { path: ["axes"], value: spec.axes, remedy: "use fewer points" },
    outline: {
      ...{ name, description, model, field, constants, recording: { units, links, interval } },
      stages: [{ task: "recorded", series: seriesOf(field), effort: 1 }],
      ...{ equations: [], measures: [], sliders: [], warnings: [], memoryBytes: 0, diskBytes: 0, usefulThreads: 1 },
    },
    preview: () => [],
    ...{ open: refuseToCompute, extended: refuseToCompute, forked: refuseToCompute, refinements: refuseToCompute },
  };
}

export const recorded: Model = { schema: recordedSchema, plan };

const MOST_SHOWN = { density: 2, complex: 1, real: 0 };

/** The spec that describes a data set. */
export function recordedSpec(set: DataSet, about: { name: string; description: string; precision: string }): object {
  const { field: { axes, across, timeUnit, components, quantities }, constants, links, units, interval } = set;
  return {
    ...{ ...about, model: "recorded", axes, across, timeUnit, constants, links, units, interval },
    components: quantities.map((quantity, i) => {
      const before = quantities.slice(0, i).filter(({ kind }) => kind === quantity.kind).length;
      return { name: components[i], ...quantity, ...before < MOST_SHOWN[quantity.kind] && { isShown: true } };
    }),
  };
}
