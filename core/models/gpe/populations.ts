/** How many atoms the components are to hold. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { assigning } from "../../numerics/tiles/sweeps.ts";
import { RunFailure } from "../../run/model.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { type Context, squaredNorms } from "../grid/context.ts";
import type { Located } from "../grid/problem.ts";
import type { GpeSpec } from "./schema.ts";
import { componentNames, levelsOf } from "./terms.ts";

/** Components whose norms add up to `norm`. */
export type Population = { members: number[]; norm: number };

/** `atoms` is another word for it. */
function normIn({ norm, atoms }: Pick<GpeSpec, "norm" | "atoms">, path: Path): Located | undefined {
  if (atoms === undefined) return norm === undefined ? undefined : [norm, [...path, "norm"]];
  if (norm !== undefined) refuse([...path, "atoms"], `is given beside "norm", which is the same; keep one of them`);
  return [atoms, [...path, "atoms"]];
}

/**
 * The norms in force at a stage, or with `newOnly` just those that it sets: one of all components, or some of single
 * ones. A total replaces all that came before it, and a component's own norm ends a total.
 */
export function readPopulations(spec: GpeSpec, scope: Scope, stage: number, newOnly = false): Population[] {
  const names = componentNames(spec), everyone = [...names.keys()];
  let populations: Population[] = [];
  for (const { keys, path } of levelsOf(spec, stage).slice(newOnly ? -1 : 0)) {
    const total = normIn(keys, path);
    if (total) populations = [{ members: everyone, norm: scope.positive(...total) }];
    names.forEach((name, member) => {
      const own = normIn(keys.components?.[name] ?? {}, [...path, "components", name]);
      if (!own) return;
      const [given, here] = own;
      if (total) refuse(here, `is given beside the total "${total[1].at(-1)}"; keep one of them`);
      const norm = scope.number(given, here);
      if (norm < 0) refuse(here, `${quote(given)} is negative; give a number of atoms, or 0`);
      populations = [...populations.filter(({ members }) => !members.includes(member)), { members: [member], norm }];
    });
    if (populations.length === names.length && !totalOf(populations)) {
      refuse([...path, "components"], "leaves no atoms at all; give one of them a positive norm");
    }
  }
  return populations.sort((a, b) => a.members[0] - b.members[0]);
}

export const totalOf = (populations: readonly Population[]) => populations.reduce((sum, { norm }) => sum + norm, 0);

export const normsOf = (context: Context, populations: readonly Pick<Population, "members">[]) =>
  squaredNorms(context, populations.map(({ members }) => members.map((member) => context.state[member])));

/** Throws unless the present `norms` can be scaled to those wanted. */
export function checkFilled({ info }: Context, populations: readonly Population[], norms: Float64Array): void {
  populations.forEach(({ members, norm }, i) => {
    if (norm ? norms[i] > 0 && norms[i] < Infinity : norms[i] < Infinity) return;
    const whose = members.length === 1 && info.components
      ? `component "${info.components[members[0]]}"`
      : "initial state";
    throw new RunFailure(
      `The ${whose} has norm ${
        norms[i]
      } on this grid; make "initial" finite at every point, inside the box, and wider than the spacing`,
    );
  });
}

/** Scales every path to these norms. */
export function rescale(context: Context, populations: readonly Population[]): void {
  const measure = normsOf(context, populations), factors = populations.map(() => new R.Variable());
  const scaled = populations.flatMap(({ members }, i) => members.map((member) => ({ z: context.state[member], i })));
  const scale = assigning(context.space, scaled.map(({ z }) => z), scaled.map(({ z, i }) => C.scale(z, factors[i])));
  context.ensemble.change(() => {
    const norms = measure();
    checkFilled(context, populations, norms);
    populations.forEach(({ norm }, i) => factors[i].value = norm && Math.sqrt(norm / norms[i]));
    scale.run();
  });
}
