/** Reads the states that a spec names. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import type { StateSpec } from "./schema.ts";

/** A function of place, or a sum of levels. */
export type Shape = { key: string; formula?: C.Complex; amplitudes?: number[][] };
export type Aim = Shape | "unbound";

export function readShape(given: StateSpec, path: Path, scope: Scope, places: string[], levels: number): Shape {
  const key = String(path.at(-1));
  if (typeof given !== "object") return { key, formula: scope.complex(given, path, places) };
  const amplitudes = "level" in given
    ? Array.from({ length: given.level }, (_, n) => [Number(n + 1 === given.level), 0])
    : given.levels.map((own, n) =>
      C.parts(scope.complex(own, [...path, "levels", n], [])).map((part) => R.constantValue(part)!)
    );
  if (amplitudes.length > levels) {
    refuse(
      path,
      `is ${quote(given)}, but only ${levels} levels are found; raise "levels" to ${amplitudes.length} or more`,
    );
  }
  if (amplitudes.flat().every(Number.isFinite) && amplitudes.flat().some(Boolean)) return { key, amplitudes };
  refuse(path, `is ${quote(given)}; give finite amplitudes that are not all zero`);
}
