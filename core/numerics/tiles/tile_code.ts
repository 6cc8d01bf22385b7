import type { InstructionName, Step } from "../../kernels/instruction_set.ts";
import { LANES, type Operand, operand } from "../../kernels/instructions/instruction.ts";
import * as R from "../formula/real.ts";
import type { Tiling } from "./layout.ts";
import { type Derived, Field, type Workspace } from "./workspace.ts";

/** Numbers of the tile at hand that wait in scratch. */
export class Held extends R.Formula {
  constructor(readonly place: Operand) {
    super(R.AXES | R.STATE);
  }
}

/** Fields up to this size stay near enough to the processor between passes. */
const LINES_IN_CACHE = 2 ** 15;
/** A fixed formula of more operations than this is cheaper to load than to compute. */
const CHEAP_OPERATIONS = 3;
const ARITHMETIC: readonly R.OperationName[] = ["add", "sub", "mul", "min", "max", "abs", "lt", "le", "eq", "select"];

/** Whether a pass along an axis reads this formula from a cached field. */
export function isWorthCaching(formula: R.Formula): boolean {
  if (formula.inputs & ~R.AXES || R.isAlongOneAxis(formula)) return false;
  const atEveryPoint = R.nodesOf([formula], R.isAlongOneAxis).filter((node) => !R.isAlongOneAxis(node));
  return atEveryPoint.length > CHEAP_OPERATIONS ||
    atEveryPoint.some((node) => !(node instanceof R.Operation && ARITHMETIC.includes(node.name)));
}

interface Computation {
  name: InstructionName;
  args: readonly R.Formula[];
}

/** The steps of a pass under construction: turns formulas into instructions, and hands out the scratch they need. */
export class TileCode {
  readonly refreshes = new Set<() => void>();
  scratchLines = 0;
  /** Off in a pass that runs seldom. */
  caching = true;
  readonly #steps: Step[] = [];
  readonly #upcoming: Operand[] = [];
  readonly #spare = new Map<number, number[]>();

  constructor(readonly space: Workspace, readonly tiling: Tiling) {}

  emit(name: InstructionName, count: number, operands: Operand[], span?: number): void {
    this.#steps.push({ name, count, span, operands });
  }

  /** Scratch for `length` elements, `stride` lines each. Until `finish`, `perThread` only marks it as scratch. */
  take(length: number, stride: number): Operand {
    const lines = length * stride;
    const base = this.#spare.get(lines)?.pop() ?? (this.scratchLines += lines) - lines;
    return operand({ base, stride, perThread: 1 });
  }

  giveBack(place: Operand, length: number): void {
    const lines = length * place.stride;
    this.#spare.set(lines, [...this.#spare.get(lines) ?? [], place.base]);
  }

  finish({ base, perThread }: { base: number; perThread: number }): Step[] {
    const locate = (place: Operand) => place.perThread ? { ...place, base: base + place.base, perThread } : place;
    return this.#steps.map((step) => ({ ...step, operands: step.operands.map(locate) }));
  }

  /** Where the next tile will find two of the fields that this one has read, if prefetching them would pay. */
  takeUpcoming(): Operand[] {
    return this.space.layout.lines > LINES_IN_CACHE && this.#upcoming.length >= 2 ? this.#upcoming.splice(0, 2) : [];
  }

  /** Makes the pass keep `derived` up to date, and returns its line. */
  depend({ line, refresh }: Derived): number {
    if (refresh) this.refreshes.add(refresh);
    return line;
  }

  /** Computes formulas for the length of `use`. */
  with(formulas: readonly R.Formula[], use: (places: Operand[]) => void): void {
    this.#compute(formulas.map((formula) => this.space.canonical(formula)), undefined, use);
  }

  /** `out` may be among the formula's inputs. */
  computeInto(out: Operand, formula: R.Formula): void {
    this.#compute([this.space.canonical(formula)], out, ([place]) => {
      if (place !== out) this.emit("copy", this.tiling.length, [out, place]);
    });
  }

  #compute(roots: R.Formula[], out: Operand | undefined, use: (places: Operand[]) => void): void {
    const { length } = this.tiling;
    const order: [R.Formula, Computation | undefined][] = [], uses = new Map<R.Formula, number>();
    const plan = (node: R.Formula): void => {
      uses.set(node, (uses.get(node) ?? 0) + 1);
      if (uses.get(node)! > 1) return;
      const computation = this.#isComputedHere(node) ? this.#fuse(node) : undefined;
      computation?.args.forEach(plan);
      order.push([node, computation]);
    };
    roots.forEach(plan);

    const places = new Map<R.Formula, Operand>(), temporaries = new Set<R.Formula>();
    const release = (node: R.Formula) => {
      uses.set(node, uses.get(node)! - 1);
      if (!uses.get(node) && temporaries.has(node)) this.giveBack(places.get(node)!, length);
    };
    const destination = (node: R.Formula): Operand => {
      if (out && node === roots[0]) return out;
      temporaries.add(node);
      return this.take(length, 1);
    };
    for (const [node, computation] of order) {
      if (!computation) {
        places.set(node, this.#fetch(node, () => destination(node)));
        continue;
      }
      const args = computation.args.map((arg) => places.get(arg)!);
      computation.args.forEach(release);
      // What does not vary along the line is computed for one element only.
      const varies = args.some((arg) => arg.stride);
      places.set(node, varies ? destination(node) : { ...this.take(1, 1), stride: 0 });
      this.emit(computation.name, varies ? length : 1, [places.get(node)!, ...args]);
    }
    use(roots.map((root) => places.get(root)!));
    roots.forEach(release);
  }

  /** A tiling with no axes is either flat or, for a formula along one axis, that axis's table itself. */
  get #fillsTable(): boolean {
    return !this.tiling.axes && !this.tiling.field.perBlock;
  }

  #isComputedHere(node: R.Formula): node is R.Operation {
    if (!(node instanceof R.Operation) || R.isUniform(node)) return false;
    if (this.#fillsTable) return true;
    if (!this.tiling.axes) return (node.inputs & ~R.AXES) !== 0;
    return !R.isAlongOneAxis(node) && !(this.caching && isWorthCaching(node));
  }

  #fuse(node: R.Operation): Computation {
    const factors = (arg: R.Formula) => this.#isComputedHere(arg) && arg.name === "mul" ? arg.args : undefined;
    if (node.name !== "add" && node.name !== "sub") return node;
    const [a, b] = node.args, left = factors(a), right = factors(b);
    if (node.name === "sub") return right ? { name: "subProduct", args: [a, ...right] } : node;
    if (left && right) return { name: "twoProducts", args: [...left, ...right] };
    return right
      ? { name: "addProduct", args: [a, ...right] }
      : left
      ? { name: "addProduct", args: [b, ...left] }
      : node;
  }

  #fetch(node: R.Formula, destination: () => Operand): Operand {
    const { space, tiling: { axes, field, length, transposed } } = this;
    if (node instanceof Held) return node.place;
    if (node instanceof R.Entries) return { ...space.upload(node.values), stride: 0 };
    if (R.isUniform(node)) return operand({ base: this.depend(space.uniform(node)) });
    if (node instanceof R.Table && this.#fillsTable) return space.upload(node.values);
    if (axes && R.isAlongOneAxis(node)) {
      const axis = Math.log2(node.inputs & R.AXES);
      const base = this.depend(space.table(node, axis, axis === axes.lane ? "packed" : "spread"));
      return operand({ base, [axis === axes.line ? "stride" : axis === axes.lane ? "perBlock" : "perOuter"]: 1 });
    }
    const place = { ...field, base: node instanceof Field ? node.line : space.cached(node).line };
    this.#upcoming.push({ ...place, base: place.base + place.perBlock, stride: transposed ? 1 : place.stride });
    if (!transposed) return place;
    const turned = destination();
    this.emit("transposeIn", length / LANES, [turned, place]);
    return turned;
  }
}
