import type { FieldInfo, Quantity } from "./outputs.ts";

/** One of a field's quantities, with the components of a vector taken together. */
export interface Variable {
  name: string;
  kind: Quantity["kind"] | "vector";
  /** The numbers of the field's components that hold it. */
  components: number[];
  isShown?: boolean;
}

/** A field that has no `quantities` has none. */
export function variablesOf({ name, components = [name], quantities = [] }: FieldInfo): Variable[] {
  const variables: Variable[] = [];
  quantities.forEach(({ kind, vector, isShown }, i) => {
    if (vector === undefined || vector !== quantities[i - 1]?.vector) {
      variables.push({ name: vector ?? components[i], kind: vector === undefined ? kind : "vector", components: [] });
    }
    const own = variables.at(-1)!;
    own.components.push(i);
    if (isShown) own.isShown = true;
  });
  return variables;
}
