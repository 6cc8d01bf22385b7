/** Optimisers that follow the gradient, in any inner product and within bounds. */
import { minimumResidual } from "../iterative/minres.ts";
import { addScaled, dot, setScaled } from "../vectors.ts";
import type { Work } from "../work.ts";
import { type LineSearch, lineThrough } from "./line_search.ts";
import {
  combined,
  freePart,
  type Held,
  heldAt,
  type Objective,
  type Optimiser,
  type Point,
  type Standing,
} from "./objective.ts";

/** With `isWhole`, its length is the step that it expects. */
type Heading = { direction: Float64Array; isWhole?: boolean };

export interface Descent {
  /** See `LineSearch`. */
  flatness: number;
  /** Without a heading, or if that leads nowhere, it goes straight downhill and forgets. */
  head?(objective: Objective, from: Standing, held: Held): Heading | undefined | Work<Heading>;
  remember?(from: Standing, to: Point, direction: Float64Array): Float64Array[];
}

/** In the objective's own inner product, without what the bounds forbid. */
export function gradientNorm(objective: Objective, point: Point): number {
  return Math.sqrt(Math.max(0, dot(point.slope, objective.raise(point.slope, heldAt(objective, point)))));
}

export const steepest: Descent = { flatness: 0.4 };

/** Hager and Zhang, SIAM J. Optim. 16, 170 (2005), with Powell's restarts. It remembers a direction and a slope. */
export const conjugateGradient: Descent = {
  flatness: 0.1,
  head({ raise }, { slope, vectors: [last, before] }, held) {
    if (!last) return undefined;
    const gradient = raise(slope, held), change = combined(slope, -1, before), along = freePart(last, held);
    if (dot(before, gradient) >= 0.1 * dot(slope, gradient)) return undefined;
    const bend = dot(along, change), square = dot(change, raise(change, held));
    const keep = (dot(change, gradient) - 2 * dot(along, slope) * square / bend) / bend;
    return { direction: along.map((way, i) => keep * way - gradient[i]) };
  },
  remember: ({ slope }, _, direction) => [direction, slope],
};

/** By the two-loop recursion. It remembers each move and then the change of slope that came of it. */
export const bfgs = (history: number): Descent => ({
  flatness: 0.9,
  head({ raise }, { slope, vectors }, held) {
    const pairs = vectors.flatMap((move, i) => i % 2 ? [] : { move: freePart(move, held), change: vectors[i + 1] })
      .map((pair) => ({ ...pair, bend: dot(pair.move, pair.change), share: 0 })).filter(({ bend }) => bend > 0);
    if (!pairs.length) return undefined;
    const left = slope.map((value) => -value), newest = pairs.at(-1)!;
    for (const pair of pairs.toReversed()) {
      addScaled(left, -(pair.share = dot(pair.move, left) / pair.bend), pair.change);
    }
    const direction = raise(left, held);
    setScaled(direction, newest.bend / dot(newest.change, raise(newest.change, held)));
    for (const { move, change, bend, share } of pairs) {
      addScaled(direction, share - dot(change, direction) / bend, move);
    }
    return { direction, isWhole: true };
  },
  remember: (from, to) =>
    [...from.vectors, combined(to.x, -1, from.x), combined(to.slope, -1, from.slope)].slice(-2 * history),
});

const NEWTON_RESIDUAL = 1e-4, MOST_PRODUCTS = 200;

/**
 * The Hessian may be indefinite, and a step that then points uphill is turned round: von Winckel (2011), Section 3.4.
 */
export const newton: Descent = {
  flatness: 0.9,
  *head(objective, { x, slope }, held) {
    const system = {
      apply: (vector: Float64Array) => objective.curve!(x, vector),
      precondition: (vector: Float64Array) => objective.raise(vector, held),
    };
    const direction = yield* minimumResidual(system, slope, NEWTON_RESIDUAL, MOST_PRODUCTS);
    if (dot(direction, slope) > 0) setScaled(direction, -1);
    return { direction, isWhole: true };
  },
};

/** Its one number is what the last iteration gained. */
export const descending = ({ flatness, head, remember }: Descent, search: LineSearch): Optimiser =>
  function* (objective, standing) {
    function* follow(from: Standing, { direction, isWhole }: Heading): Work<Standing | undefined> {
      const line = lineThrough(objective, from, direction), { rate } = line.start;
      if (!(rate < 0)) return undefined;
      const [gain = (from.value - objective.floor) / 4] = from.numbers;
      const first = Math.min(line.longest, isWhole ? 1 : -2.02 * gain / rate);
      const to = first > 0 ? yield* search({ ...line, first }, flatness) : undefined;
      if (!to) return undefined;
      const { x, value, slope } = to, numbers = [-to.stride * (rate + Math.min(0, to.rate)) / 2];
      return { x, value, slope, numbers, vectors: remember?.(from, to, direction) ?? [] };
    }
    const held = heldAt(objective, standing), given = head?.(objective, standing, held);
    const heading = given && "next" in given ? yield* given : given;
    const downhill = () => ({ direction: objective.raise(standing.slope, held).map((value) => -value) });
    return heading && (yield* follow(standing, heading)) || (yield* follow({ ...standing, vectors: [] }, downhill()));
  };
