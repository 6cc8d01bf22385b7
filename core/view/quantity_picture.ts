import { componentOf, type FieldData } from "../run/outputs.ts";
import type { Variable } from "../run/variables.ts";
import { type Picture, project } from "./reduce.ts";
import type { Cut } from "./view.ts";

/** Its size, with its phase, its sign or its direction in the picture's plane. It lasts until the next picture. */
export function quantityPicture(field: FieldData, { kind, components }: Variable, cut: Cut): Picture {
  const own = (component: number) => project(componentOf(field, component), cut, kind === "complex" ? "modulus" : "re");
  if (kind === "density" || kind === "complex") return own(components[0]);
  // Signed values are averaged before their size is taken, so that opposite flows in a column cancel.
  const [x, y, z] = field.info.axes.flatMap((_, axis) =>
    kind === "vector" && axis === cut.across ? [] : [axis in components ? own(components[axis]).density.slice() : []]
  );
  const length = cut.spans.reduce((points, { count }) => points * count, 1), density = new Float64Array(length);
  const turns = cut.projection === "volume" ? undefined : new Float32Array(length);
  for (let i = 0; i < length; i++) {
    const across = x[i] ?? 0, up = y?.[i] ?? 0, through = z?.[i] ?? 0;
    density[i] = Math.sqrt(across * across + up * up + through * through);
    if (turns) turns[i] = (1 + Math.atan2(up, across) / (2 * Math.PI)) % 1;
  }
  return { density, turns };
}
