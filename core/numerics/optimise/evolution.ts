/** Differential evolution, DE/rand/1/bin: Storn and Price, J. Global Optim. 11, 341 (1997). */
import { extremesOf } from "../vectors.ts";
import type { Work } from "../work.ts";
import type { Objective, Standing } from "./objective.ts";

export interface Breeding {
  members: number;
  /** F, the weight of a difference, and the chance that a coordinate comes from the mutant. */
  weight: number;
  crossover: number;
  /** How far from the start each coordinate of the first members may lie. */
  spread: ArrayLike<number>;
}

/** After so many draws without a value, the spread narrows with each further one. */
const PATIENCE = 10, NARROWING = 0.8, MOST_DRAWS = 200;

function* found({ evaluate }: Pick<Objective, "evaluate">, start: Standing, how: Breeding, uniform: () => number) {
  const vectors = [start.x], numbers = [start.value];
  for (let draws = 0; vectors.length < how.members; draws++) {
    const share = draws < MOST_DRAWS ? NARROWING ** Math.max(0, draws - PATIENCE) : 0;
    const x = start.x.map((value, i) => value + share * how.spread[i] * (2 * uniform() - 1)),
      value = yield* evaluate(x);
    if (!Number.isFinite(value)) continue;
    vectors.push(x), numbers.push(value), draws = -1;
  }
  return { vectors, numbers };
}

/** One generation. It remembers the members and their values, and stands at the best. Its slope means nothing. */
export function* breed(
  objective: Pick<Objective, "evaluate">,
  from: Standing,
  how: Breeding,
  uniform: () => number,
): Work<Standing> {
  const parents = from.vectors.length ? from : yield* found(objective, from, how, uniform);
  const vectors = [...parents.vectors],
    numbers = [...parents.numbers],
    pick = (count: number) => Math.floor(count * uniform());
  for (const [own, parent] of parents.vectors.entries()) {
    const chosen = new Set([own]);
    while (chosen.size < 4) chosen.add(pick(vectors.length));
    const [, a, b, c] = [...chosen].map((member) => parents.vectors[member]), surely = pick(parent.length);
    const trial = parent.map((kept, i) =>
      uniform() < how.crossover || i === surely ? a[i] + how.weight * (b[i] - c[i]) : kept
    );
    const value = yield* objective.evaluate(trial);
    if (value < numbers[own]) [vectors[own], numbers[own]] = [trial, value];
  }
  const [value] = extremesOf(numbers);
  return { x: vectors[numbers.indexOf(value)], value, slope: from.slope, vectors, numbers };
}
