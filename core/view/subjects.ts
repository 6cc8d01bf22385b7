/** What there is to look at in a field of quantities. */
import type { FieldInfo } from "../run/outputs.ts";
import { type Variable, variablesOf } from "../run/variables.ts";

/** More would leave each picture too small to read. */
const MOST_SHOWN = 5;

/** A vector on a line is a real quantity, and so is a component along an axis that the field does not have. */
export function subjectsOf(info: FieldInfo): Variable[] {
  const { length } = info.axes;
  return variablesOf(info).flatMap((variable): Variable[] =>
    variable.kind !== "vector" ? [variable] : [
      { ...variable, kind: length > 1 ? "vector" : "real", components: variable.components.slice(0, length) },
      ...variable.components.slice(length).map((own): Variable => (
        { name: info.components![own], kind: "real", components: [own] }
      )),
    ]
  );
}

/** The one that holds a component or, if none does, those of the first picture. */
export function chosenSubjects(info: FieldInfo, component = -1): Variable[] {
  const all = subjectsOf(info), own = all.filter(({ components }) => components.includes(component));
  const shown = all.filter(({ isShown }) => isShown).slice(0, MOST_SHOWN);
  return own.length ? own : shown.length ? shown : all.slice(0, 1);
}
