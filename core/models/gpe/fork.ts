import type { Departure } from "../../run/model.ts";
import { restarts } from "../grid/continuation.ts";
import { keyAt } from "../grid/problem.ts";
import type { Population } from "./populations.ts";
import type { Problem } from "./problem.ts";
import type { GpeSpec } from "./schema.ts";
import { componentKeyAt, componentNames, noiseKeyAt } from "./terms.ts";

const COMMON_KEYS = [
  "kinetic",
  "potential",
  "interaction",
  "spinInteraction",
  "rotation",
  "drift",
  "fractionalOrder",
  "rabi",
  "detuning",
] as const;

/** The stage's `set`, with these norms in place of any that it has. */
function withNorms(spec: GpeSpec, set: GpeSpec["stages"][number]["set"], populations: readonly Population[]) {
  const names = componentNames(spec), [first] = populations;
  if (first.members.length === names.length && !set?.components?.[names[0]]?.norm) return { ...set, norm: first.norm };
  const components = { ...set?.components };
  for (const { members: [a], norm } of populations) components[names[a]] = { ...components[names[a]], norm };
  return { ...set, components };
}

/** Gives a `fork` of a run the physical keys that the run had reached at a moment. */
export function settledFork(spec: GpeSpec, problem: Problem, fork: GpeSpec, { stage }: Departure): GpeSpec {
  const keepsInitial = restarts(fork), shift = spec.stages.length - fork.stages.length;
  const own = (name: string) => ({
    mass: componentKeyAt(spec, stage, name, "mass")?.[0],
    potential: componentKeyAt(spec, stage, name, "potential")?.[0],
    drift: componentKeyAt(spec, stage, name, "drift")?.[0],
    fractionalOrder: componentKeyAt(spec, stage, name, "fractionalOrder")?.[0],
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
    ...{ ...fork, stages, norm: undefined, initial: keepsInitial ? spec.initial : undefined },
    ring: keepsInitial ? spec.ring : undefined,
    ...Object.fromEntries(COMMON_KEYS.map((key) => [key, keyAt(spec, stage, key)[0]])),
    noise: noiseKeyAt(spec, stage),
    components: spec.components && Object.fromEntries(componentNames(spec).map((name) => [name, own(name)])),
    // With the same seed it would meet again the noise that the run began with.
    seed: problem.stages.some(({ physics }) => physics.noise) ? (problem.seed + 1) >>> 0 : spec.seed,
  };
}
