import type { Departure } from "../../run/model.ts";
import { restarts } from "../grid/continuation.ts";
import { keyAt } from "../grid/problem.ts";
import { isRandom } from "./physics.ts";
import type { Population } from "./populations.ts";
import type { Problem } from "./problem.ts";
import type { GpeSpec } from "./schema.ts";
import {
  COMMON_KEYS,
  componentKeyAt,
  componentNames,
  contactAt,
  GROUP_KEYS,
  groupAt,
  SHARED_KEYS,
  tightTrapAt,
} from "./terms.ts";

/** The trap of a stage, with any tight axes that an earlier one gave. */
function trapAt(spec: GpeSpec, stage: number, name: string): GpeSpec["trap"] {
  const [trap] = componentKeyAt(spec, stage, name, "trap") ?? [], [whole] = tightTrapAt(spec, stage, name) ?? [];
  return whole?.map((tight, axis) =>
    axis >= spec.grid.points.length ? tight : Array.isArray(trap) ? trap[axis] : trap!
  ) ?? trap;
}

/** The stage's `set`, with these norms in place of any that it has. */
function withNorms(spec: GpeSpec, set: GpeSpec["stages"][number]["set"], populations: readonly Population[]) {
  const names = componentNames(spec), [first] = populations;
  const { norm, atoms } = set?.components?.[names[0]] ?? {};
  if (first.members.length === names.length && !norm && !atoms) return { ...set, norm: first.norm, atoms: undefined };
  const components = { ...set?.components };
  for (const { members: [a], norm } of populations) {
    components[names[a]] = { ...components[names[a]], norm, atoms: undefined };
  }
  return { ...set, components };
}

/** Gives a `fork` of a run the physical keys that the run had reached at a moment. */
export function settledFork(spec: GpeSpec, problem: Problem, fork: GpeSpec, { stage }: Departure): GpeSpec {
  const keepsInitial = restarts(fork),
    shift = spec.stages.length - fork.stages.length,
    contact = contactAt(spec, stage);
  const own = (name: string) => ({
    ...Object.fromEntries(
      [...SHARED_KEYS, "mass" as const, "dipole" as const].map((
        key,
      ) => [key, componentKeyAt(spec, stage, name, key)?.[0]]),
    ),
    trap: trapAt(spec, stage, name),
    species: spec.components![name].species,
    boundary: spec.components![name].boundary,
    initial: keepsInitial ? spec.components![name].initial : undefined,
  });
  // The inherited state keeps its norm, whatever it has lost; only a stage that sets it anew needs the spec's.
  const stages = fork.stages.map((given, i) => {
    const original = problem
      .stages[i === 0 && given.task !== "evolve" && given.task === problem.stages[stage].task ? stage : i + shift];
    const isStated = given.task === "evolve" ? given.restart : original.task !== "evolve" && original.normIsGiven;
    return isStated && original.populations.length
      ? { ...given, set: withNorms(spec, given.set, original.populations) }
      : given;
  });
  return {
    ...{ ...fork, stages, norm: undefined, atoms: undefined, initial: keepsInitial ? spec.initial : undefined },
    ring: keepsInitial ? spec.ring : undefined,
    ...Object.fromEntries([...COMMON_KEYS, ...SHARED_KEYS].map((key) => [key, keyAt(spec, stage, key)[0]])),
    ...Object.fromEntries(GROUP_KEYS.map((group) => [group, groupAt(spec, stage, group)])),
    ...{ interaction: 0, scatteringLength: undefined, [contact.key]: contact.value },
    trap: trapAt(spec, stage, ""),
    components: spec.components && Object.fromEntries(componentNames(spec).map((name) => [name, own(name)])),
    // With the same seed it would meet again the noise that the run began with.
    seed: problem.stages.some(({ physics }) => isRandom(physics)) ? (problem.seed + 1) >>> 0 : spec.seed,
  };
}
