/** Finds the physical keys as they stand in a stage. */
import type { Expression } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse, suggest } from "../../spec/faults.ts";
import type { Located } from "../grid/problem.ts";
import type { ComponentSpec, GpeSpec } from "./schema.ts";

/** A spec without components has one that has no name. */
export const componentNames = (spec: GpeSpec) => Object.keys(spec.components ?? { "": {} });

/** The top of the spec, and then what each stage up to this one sets. */
export function levelsOf(spec: GpeSpec, stage: number) {
  const sets = spec.stages.slice(0, stage + 1).map(({ set = {} }, i) => ({ keys: set, path: ["stages", i, "set"] }));
  return [{ keys: spec, path: [] }, ...sets] as { keys: Partial<GpeSpec>; path: Path }[];
}

/** A key of one component. The latest word on it counts, and in one place its own comes before the common one. */
export function componentKeyAt<Key extends Exclude<keyof ComponentSpec, "norm" | "atoms" | "species">>(
  spec: GpeSpec,
  stage: number,
  name: string,
  key: Key,
): Located<NonNullable<ComponentSpec[Key]>> | undefined {
  for (const { keys, path } of levelsOf(spec, stage).reverse()) {
    const own = keys.components?.[name]?.[key], common = (keys as ComponentSpec)[key];
    if (own !== undefined) return [own, [...path, "components", name, key]];
    if (common !== undefined) return [common, [...path, key]];
  }
}

/** The latest trap that gives a component all three of its frequencies. */
export function tightTrapAt(spec: GpeSpec, stage: number, name: string): Located<Expression[]> | undefined {
  for (; stage >= -1; stage--) {
    const trap = componentKeyAt(spec, stage, name, "trap");
    if (Array.isArray(trap?.[0]) && trap[0].length === 3) return trap as Located<Expression[]>;
  }
}

/** Of `interaction` and `scatteringLength`, the later. */
export function contactAt(spec: GpeSpec, stage: number) {
  const { keys: { interaction, scatteringLength }, path } = levelsOf(spec, stage)
    .findLast(({ keys }) => (keys.interaction ?? keys.scatteringLength) !== undefined)!;
  if (interaction && scatteringLength !== undefined) {
    refuse([...path, "scatteringLength"], `is given beside "interaction"; keep one of them`);
  }
  const key = scatteringLength === undefined ? "interaction" : "scatteringLength";
  return { key, value: scatteringLength ?? interaction!, path: [...path, key] } as const;
}

/** The keys that hold keys of their own, with any two of those that end each other. */
const GROUPS = {
  noise: ["modes", "correlationLength"],
  dipolar: ["strength", "length"],
  zeeman: [],
  absorber: [],
  reservoir: [],
};

export type Group = keyof typeof GROUPS;
export const GROUP_KEYS = Object.keys(GROUPS) as Group[];
type Merged<Keys> = { [Key in keyof Keys]?: Located<NonNullable<Keys[Key]>> };

/** The latest word on each key of a group, and where the group last stood. */
export function mergedAt<Key extends Group>(spec: GpeSpec, stage: number, group: Key) {
  const found: Record<string, Located<unknown>> = {}, rivals: string[] = GROUPS[group];
  let place: Path | undefined;
  for (const { keys, path } of levelsOf(spec, stage).filter(({ keys }) => keys[group])) {
    const given = Object.entries(keys[group]!).filter(([, value]) => value !== undefined);
    const contested = given.filter(([key]) => rivals.includes(key)).length;
    place = [...path, group];
    if (contested > 1) refuse([...place, rivals[1]], `is given beside "${rivals[0]}"; keep one of them`);
    if (contested) { for (const key of rivals) delete found[key]; }
    for (const [key, value] of given) found[key] = [value, [...place, key]];
  }
  return { path: place, keys: found as Merged<NonNullable<GpeSpec[Key]>> };
}

/** The same as one key of a spec. */
export function groupAt<Key extends Group>(spec: GpeSpec, stage: number, group: Key): GpeSpec[Key] {
  const { path, keys } = mergedAt(spec, stage, group), entries = Object.entries(keys) as [string, Located][];
  if (!path || group === "noise" && !("strength" in keys)) return undefined;
  return Object.fromEntries(entries.map(([key, [value]]) => [key, value])) as GpeSpec[Key];
}

/** Whether some stage has keys of which this holds. */
export const uses = (spec: GpeSpec, test: (keys: Partial<GpeSpec>) => unknown) =>
  levelsOf(spec, spec.stages.length).some(({ keys }) => test(keys));

export const hasOwnNonlinearity = (spec: GpeSpec) =>
  uses(spec, (keys) => [keys, ...Object.values(keys.components ?? {})].some(({ nonlinearity }) => nonlinearity));

export const takesTime = <Stage extends { task: string }>(
  stage: Stage,
): stage is Extract<Stage, { duration: unknown }> => stage.task === "evolve" || stage.task === "expand";

export function componentIndex(spec: GpeSpec, [name, path]: Located<string>): number {
  const names = Object.keys(spec.components ?? {});
  if (names.includes(name)) return names.indexOf(name);
  refuse(path, `${quote(name)} is not known; ${names.length ? suggest(name, names) : "remove it"}`);
}

export function checkComponents(spec: GpeSpec): void {
  const names = Object.keys(spec.components ?? {});
  if (spec.components && !names.length) refuse(["components"], `is empty; name some, as in {"a": {}, "b": {}}`);
  // Each series is a folder, and some file systems ignore case.
  const twin = names.find((name, i) => names.slice(0, i).some((other) => other.toLowerCase() === name.toLowerCase()));
  if (twin) refuse(["components", twin], "differs from another only in case; choose another name");
  for (const { keys, path } of levelsOf(spec, spec.stages.length)) {
    const stranger = Object.keys(keys.components ?? {}).find((name) => !names.includes(name));
    if (stranger === undefined) continue;
    const remedy = names.length ? suggest(stranger, names) : `list it under "components" first`;
    refuse([...path, "components", stranger], `there is no such component; ${remedy}`);
  }
}

/** Whether the state need not vanish on the walls. */
export const hasOpenWalls = (spec: GpeSpec) =>
  componentNames(spec).some((name) => (componentKeyAt(spec, -1, name, "boundary")?.[0] ?? "zero") !== "zero");

/** The keys of the equation that a later word replaces whole: the common ones, and those that a component may have. */
export const COMMON_KEYS = [
  ...["kinetic", "spinInteraction", "singletInteraction", "lhy", "threeBodyLoss"],
  ...["rotation", "rabi", "raman", "detuning", "spike"],
] as const;
export const SHARED_KEYS = ["potential", "trap", "drift", "fractionalOrder", "nonlinearity"] as const;

const leavesOf = (value: unknown): unknown[] =>
  typeof value === "object" && value ? Object.values(value).flatMap(leavesOf) : [value];

/** Every expression in the equation of any stage. */
export function termExpressions(spec: GpeSpec): Expression[] {
  const ownTerms = (keys: ComponentSpec) => [
    ...[...SHARED_KEYS, "mass" as const, "dipole" as const].map((key) => keys[key]),
    typeof keys.boundary === "object" && keys.boundary,
  ];
  const terms = levelsOf(spec, spec.stages.length).map(({ keys }) => [
    [...COMMON_KEYS, "interaction" as const, "scatteringLength" as const].map((key) => keys[key]),
    GROUP_KEYS.map((group) => ({ ...keys[group], axes: undefined, periodic: undefined })),
    [keys, ...Object.values(keys.components ?? {})].map(ownTerms),
  ]);
  return leavesOf(terms).filter((leaf) => typeof leaf === "string");
}
