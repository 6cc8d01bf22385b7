import type { Scope } from "../../spec/expression/scope.ts";
import { keyAt } from "../grid/problem.ts";
import type { Motion } from "../particles/pusher.ts";
import { readBounds, readPotential } from "../particles/reading.ts";
import type { KineticSpec } from "./schema.ts";

/** Stage -1 has the spec's own keys, in which the clouds begin. */
export function readMotion(spec: KineticSpec, scope: Scope, stage: number): Motion {
  const mass = scope.positive(spec.mass, ["mass"]) * (scope.units?.named("m")?.value ?? 1);
  const potential = readPotential(scope, mass, keyAt(spec, stage, "trap"), keyAt(spec, stage, "potential"));
  return { mass, potential, box: spec.box && readBounds(scope, spec.box, ["box"]) };
}
