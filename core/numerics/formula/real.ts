/**
 * Real formulas of the grid's coordinates and fields. Users' expressions and the solvers' own pointwise algebra both
 * become such graphs, which `tiles/` compiles to passes. Constants fold as a graph is built.
 */
import { ERF_SATURATES, ERF_TERMS } from "../../kernels/instructions/vector_math.ts";

/** Bits of `Formula.inputs`. Bits 0 to 2 stand for the storage axes. */
export const AXES = 7, VARIABLES = 8, STATE = 16;

function errorFunction(x: number): number {
  const z = Math.max(-ERF_SATURATES, Math.min(ERF_SATURATES, x));
  let term = z, sum = z;
  for (let n = 1; n <= ERF_TERMS; n++) sum += term *= z * z / (n + 0.5);
  return Math.max(-1, Math.min(1, 2 / Math.sqrt(Math.PI) * Math.exp(-z * z) * sum));
}

/** What each operation means for single numbers. The instruction of the same name does it for tiles. */
const OPERATIONS = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  min: (a, b) => b < a ? b : a,
  max: (a, b) => a < b ? b : a,
  lt: (a, b) => Number(a < b),
  le: (a, b) => Number(a <= b),
  eq: (a, b) => Number(a === b),
  select: (condition, yes, no) => condition === 0 ? no : yes,
  abs: Math.abs,
  sqrt: Math.sqrt,
  floor: Math.floor,
  exp: Math.exp,
  expm1: Math.expm1,
  log: Math.log,
  // Adding zero drops the sign of a zero, which rounding and folding do not keep reliably.
  atan2: (y, x) => Math.atan2(y + 0, x + 0),
  erf: errorFunction,
  sin: Math.sin,
  cos: Math.cos,
  // Its table is no number; see `entry`.
  entry: () => NaN,
} satisfies Record<string, (a: number, b: number, c: number) => number>;
export type OperationName = keyof typeof OPERATIONS;

/** 1 if never negative, -1 if never positive, 0 if that is not known. */
type Sign = number;

export abstract class Formula {
  constructor(readonly inputs: number, readonly sign: Sign = 0, readonly depth = 0) {}
}

export class Constant extends Formula {
  constructor(readonly value: number) {
    super(0, value >= 0 ? 1 : value < 0 ? -1 : 0);
  }
}

/** One number for the whole grid, which may change between passes: the time, a step size. */
export class Variable extends Formula {
  constructor(public value = 0) {
    super(VARIABLES);
  }
}

/** Fixed numbers along one storage axis; see `Layout.table`. */
export class Table extends Formula {
  constructor(axis: number, readonly values: Float64Array) {
    super(1 << axis);
  }
}

/** Fixed numbers for `entry` to pick from. */
export class Entries extends Formula {
  constructor(readonly values: Float64Array) {
    super(0);
  }

  at(place: number): number {
    return this.values[place > 0 ? Math.min(place, this.values.length - 1) : 0];
  }
}

export class Operation extends Formula {
  constructor(readonly name: OperationName, readonly args: readonly Formula[], sign: Sign) {
    super(args.reduce((all, arg) => all | arg.inputs, 0), sign, 1 + Math.max(...args.map((arg) => arg.depth)));
  }
}

/** A function of one number that is known only by its values, such as a table's. */
export interface Shape {
  at(x: number): number;
  slope(): Shape;
}

/** A shape at a uniform argument. */
export class Lookup extends Formula {
  constructor(readonly shape: Shape, readonly argument: Formula) {
    super(argument.inputs, 0, 1 + argument.depth);
  }
}

export type Real = Formula | number;

export const real = (value: Real): Formula => typeof value === "number" ? new Constant(value) : value;
export const constantValue = (value: Real): number | undefined =>
  typeof value === "number" ? value : value instanceof Constant ? value.value : undefined;
export const isZero = (value: Real) => constantValue(value) === 0;
/** The same at every point. */
export const isUniform = (formula: Formula) => !(formula.inputs & ~VARIABLES);
/** Varies along at most one storage axis. */
export const isAlongOneAxis = (formula: Formula) => [0, 1, 2, 4].includes(formula.inputs & ~VARIABLES);

const signOf = (value: Real) => real(value).sign;

function apply(name: OperationName, sign: Sign, ...args: Real[]): Formula {
  const values = args.map(constantValue);
  if (values.includes(undefined)) return new Operation(name, args.map(real), sign);
  const [a, b, c] = values as number[];
  return new Constant(OPERATIONS[name](a, b, c));
}

export function add(a: Real, b: Real): Formula {
  if (isZero(a) || isZero(b)) return real(isZero(a) ? b : a);
  return apply("add", signOf(a) === signOf(b) ? signOf(a) : 0, a, b);
}

export function sub(a: Real, b: Real): Formula {
  if (isZero(b)) return real(a);
  return isZero(a) ? neg(b) : apply("sub", signOf(a) === -signOf(b) ? signOf(a) : 0, a, b);
}

export function mul(a: Real, b: Real): Formula {
  if (isZero(a) || isZero(b)) return real(0);
  if (constantValue(a) === 1 || constantValue(b) === 1) return real(constantValue(a) === 1 ? b : a);
  return apply("mul", a === b ? 1 : signOf(a) * signOf(b), a, b);
}

export function div(a: Real, b: Real): Formula {
  const divisor = constantValue(b);
  if (isZero(a) && divisor === undefined) return real(0);
  // Only a power of two has an exact reciprocal.
  if (divisor && 2 ** Math.round(Math.log2(Math.abs(divisor))) === Math.abs(divisor)) return mul(a, 1 / divisor);
  return apply("div", signOf(a) * signOf(b), a, b);
}

export function select(condition: Real, yes: Real, no: Real): Formula {
  const known = constantValue(condition);
  if (known !== undefined) return real(known === 0 ? no : yes);
  if (isZero(yes) && isZero(no)) return real(0);
  return apply("select", signOf(yes) === signOf(no) ? signOf(yes) : 0, condition, yes, no);
}

export const lookUp = (shape: Shape, x: Formula) =>
  x instanceof Constant ? new Constant(shape.at(x.value)) : new Lookup(shape, x);

/** The number at a whole-numbered place, or else at the nearer end. */
export function entry(table: Entries, place: Real): Formula {
  const known = constantValue(place);
  if (known !== undefined) return new Constant(table.at(known));
  return new Operation("entry", [table, real(place), real(table.values.length - 1)], 0);
}

export const neg = (a: Real) => mul(-1, a);
export const square = (a: Real) => mul(a, a);
export const sum = (terms: readonly Real[]) => terms.reduce<Formula>(add, real(0));
export const product = (factors: readonly Real[]) => factors.reduce<Formula>(mul, real(1));
export const min = (a: Real, b: Real) => apply("min", Math.min(signOf(a), signOf(b)), a, b);
export const max = (a: Real, b: Real) => apply("max", Math.max(signOf(a), signOf(b)), a, b);
export const lt = (a: Real, b: Real) => apply("lt", 1, a, b);
export const le = (a: Real, b: Real) => apply("le", 1, a, b);
export const eq = (a: Real, b: Real) => apply("eq", 1, a, b);
export const abs = (a: Real) => signOf(a) === 1 ? real(a) : apply("abs", 1, a);
export const sqrt = (a: Real) => apply("sqrt", 1, a);
export const floor = (a: Real) => apply("floor", signOf(a), a);
export const expm1 = (a: Real) => apply("expm1", signOf(a), a);
export const log = (a: Real) => apply("log", 0, a);
export const atan2 = (y: Real, x: Real) => apply("atan2", 0, y, x);
export const erf = (a: Real) => apply("erf", signOf(a), a);
export const sin = (a: Real) => apply("sin", 0, a);
export const cos = (a: Real) => apply("cos", 0, a);

/** A Gaussian becomes a product of one short table per axis, which makes a moving stirrer nearly free. */
export function exp(a: Real): Formula {
  const parts = groupTerms(real(a));
  // No factor may overflow where the whole would not.
  const separable = parts.length > 1 && parts.every((part) => isAlongOneAxis(part) && part.sign === -1);
  return separable ? product(parts.map((part) => apply("exp", 1, part))) : apply("exp", 1, a);
}

/** The same sum, ordered so that as much as possible is computed once or along one axis only. */
export const regroup = (formula: Formula) => sum(groupTerms(formula));

/** Shared subformulas could otherwise multiply out to exponentially many terms. */
const MOST_TERMS = 64;

/** Multiplies out uniform factors and adds up the terms that have the same inputs, the fixed ones first. */
function groupTerms(formula: Formula): Formula[] {
  const groups = new Map<number, Formula>();
  let splits = 0;
  const collect = (term: Formula, scale: Formula): void => {
    if (term instanceof Operation && !isAlongOneAxis(term) && splits++ < MOST_TERMS) {
      const [a, b] = term.args;
      if (term.name === "add" || term.name === "sub") {
        collect(a, scale);
        return collect(b, term.name === "add" ? scale : neg(scale));
      }
      if (term.name === "div" && isUniform(b)) return collect(a, div(scale, b));
      if (term.name === "mul" && isUniform(a)) return collect(b, mul(scale, a));
      if (term.name === "mul" && isUniform(b)) return collect(a, mul(scale, b));
    }
    const scaled = scaleCheaply(term, scale);
    groups.set(scaled.inputs, add(groups.get(scaled.inputs) ?? 0, scaled));
  };
  collect(formula, real(1));
  return [...groups].sort(([a], [b]) => a - b).map(([, group]) => group);
}

/** Puts the scale on a product's factor along one axis, if it has one. */
function scaleCheaply(term: Formula, scale: Formula): Formula {
  if (constantValue(scale) === 1) return term;
  if (!(term instanceof Operation) || term.name !== "mul" || isAlongOneAxis(term)) return mul(scale, term);
  const [a, b] = term.args;
  return isAlongOneAxis(a) ? mul(mul(scale, a), b) : isAlongOneAxis(b) ? mul(a, mul(scale, b)) : mul(scale, term);
}

/** Every node under `roots` once, arguments first. It does not look inside an operation for which `isLeaf` holds. */
export function nodesOf(roots: readonly Formula[], isLeaf?: (node: Operation) => boolean): Formula[] {
  const seen = new Set<Formula>();
  const visit = (node: Formula): void => {
    if (seen.has(node)) return;
    if (node instanceof Operation && !isLeaf?.(node)) node.args.forEach(visit);
    if (node instanceof Lookup) visit(node.argument);
    seen.add(node);
  };
  roots.forEach(visit);
  return [...seen];
}

/** Compiles a uniform formula to a function of its variables' present values. */
export function evaluator(formula: Formula): () => number {
  const nodes = nodesOf([formula]), slots = new Map(nodes.map((node, slot) => [node, slot]));
  const values = Float64Array.from(nodes, (node) => constantValue(node) ?? NaN);
  const updates = nodes.flatMap((node, slot) => {
    if (node instanceof Variable) return [() => void (values[slot] = node.value)];
    if (node instanceof Lookup) {
      const from = slots.get(node.argument)!;
      return [() => void (values[slot] = node.shape.at(values[from]))];
    }
    if (!(node instanceof Operation)) return [];
    const compute = OPERATIONS[node.name], [a, b = a, c = a] = node.args.map((arg) => slots.get(arg)!);
    const [table] = node.args;
    if (table instanceof Entries) return [() => void (values[slot] = table.at(values[b]))];
    // A call that may go to any operation would put its numbers on the heap.
    if (node.name === "mul") return [() => void (values[slot] = values[a] * values[b])];
    if (node.name === "div") return [() => void (values[slot] = values[a] / values[b])];
    if (node.name === "add") return [() => void (values[slot] = values[a] + values[b])];
    if (node.name === "sub") return [() => void (values[slot] = values[a] - values[b])];
    return [() => void (values[slot] = compute(values[a], values[b], values[c]))];
  });
  return () => {
    for (const update of updates) update();
    return values[values.length - 1];
  };
}

const BUILDERS: Record<OperationName, (a: Real, b: Real, c: Real) => Formula> = {
  ...{ add, sub, mul, div, min, max, lt, le, eq, select },
  ...{ abs, sqrt, floor, exp, expm1, log, atan2, erf, sin, cos },
  entry: (table, place) => entry(table as Entries, place),
};

/** The formula with some of its leaves replaced, and simplified again. */
export function substitute(formula: Formula, replacements: ReadonlyMap<Formula, Formula>): Formula {
  const rebuilt = new Map(replacements);
  for (const node of nodesOf([formula])) {
    if (node instanceof Lookup && rebuilt.has(node.argument) && !replacements.has(node)) {
      rebuilt.set(node, lookUp(node.shape, rebuilt.get(node.argument)!));
    }
    if (!(node instanceof Operation) || !node.args.some((arg) => rebuilt.has(arg))) continue;
    const [a, b, c] = node.args.map((arg) => rebuilt.get(arg) ?? arg);
    rebuilt.set(node, BUILDERS[node.name](a, b, c));
  }
  return rebuilt.get(formula) ?? formula;
}

export const mentions = (formula: Formula, leaf: Formula) => nodesOf([formula]).includes(leaf);
