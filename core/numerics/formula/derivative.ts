import * as R from "./real.ts";

/** How fast some leaves change. All others stand still. */
export type Rates = ReadonlyMap<R.Formula, R.Real>;

type Rule = (value: R.Formula, args: readonly R.Formula[], rates: R.Formula[]) => R.Real;

const flat: Rule = () => 0;

/** Jumps count as flat, and a kink takes one of its sides. */
const RULES: Record<R.OperationName, Rule> = {
  add: (_, __, [da, db]) => R.add(da, db),
  sub: (_, __, [da, db]) => R.sub(da, db),
  mul: (_, [a, b], [da, db]) => a === b ? R.mul(R.mul(2, a), da) : R.add(R.mul(da, b), R.mul(a, db)),
  div: (quotient, [, b], [da, db]) => R.div(R.sub(da, R.mul(quotient, db)), b),
  min: (_, [a, b], [da, db]) => R.select(R.lt(b, a), db, da),
  max: (_, [a, b], [da, db]) => R.select(R.lt(a, b), db, da),
  select: (_, [condition], [, yes, no]) => R.select(condition, yes, no),
  abs: (_, [a], [da]) => R.select(R.lt(a, 0), R.neg(da), da),
  // A root that rests at zero, as that of max(a, 0) does, would give 0 / 0.
  sqrt: (root, _, [da]) => R.select(R.eq(da, 0), 0, R.div(da, R.mul(2, root))),
  exp: (value, _, [da]) => R.mul(value, da),
  expm1: (value, _, [da]) => R.mul(R.add(value, 1), da),
  log: (_, [a], [da]) => R.div(da, a),
  atan2: (_, [y, x], [dy, dx]) => R.div(R.sub(R.mul(x, dy), R.mul(y, dx)), R.add(R.square(x), R.square(y))),
  erf: (_, [a], [da]) => R.mul(R.mul(2 / Math.sqrt(Math.PI), R.exp(R.neg(R.square(a)))), da),
  sin: (_, [a], [da]) => R.mul(R.cos(a), da),
  cos: (_, [a], [da]) => R.mul(R.sin(a), R.neg(da)),
  ...{ lt: flat, le: flat, eq: flat, floor: flat, entry: flat },
};

/** The exact rate of change of each formula, by the chain rule. */
export function differentiate(formulas: readonly R.Formula[], rates: Rates): R.Formula[] {
  const known = new Map(rates), rateOf = (node: R.Formula) => R.real(known.get(node) ?? 0);
  for (const node of R.nodesOf(formulas)) {
    if (node instanceof R.Lookup && known.has(node.argument)) {
      known.set(node, R.mul(R.lookUp(node.shape.slope(), node.argument), rateOf(node.argument)));
    }
    if (!(node instanceof R.Operation)) continue;
    const ofArgs = node.args.map(rateOf);
    if (!ofArgs.every(R.isZero)) known.set(node, RULES[node.name](node, node.args, ofArgs));
  }
  return formulas.map(rateOf);
}

export const derivative = (formula: R.Formula, leaf: R.Formula) => differentiate([formula], new Map([[leaf, 1]]))[0];
