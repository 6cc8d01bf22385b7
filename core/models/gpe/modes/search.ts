/** The lowest Bogoliubov modes of the present state, on the whole grid or in one sector of parity after another. */
import { formatNumber } from "../../../format.ts";
import { isCentred } from "../../../numerics/axis.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { Random } from "../../../numerics/random.ts";
import { loading } from "../../../numerics/tiles/sweeps.ts";
import { addScaled, dot, timesI } from "../../../numerics/vectors.ts";
import { RunFailure, type TaskOutput } from "../../../run/model.ts";
import type { FieldData, Level } from "../../../run/outputs.ts";
import { type Context, lazy, saveFields } from "../../grid/context.ts";
import { fieldReader } from "../../grid/field_reader.ts";
import { contextOn, freePoints, Nodal, transfer, valuesOf } from "../../grid/nodal.ts";
import { type Iteration, type Searcher, wayDown } from "../../grid/search.ts";
import type { DescentState } from "../ground/descent.ts";
import type { Problem } from "../problem.ts";
import { examine, follow, giveUp, newCourse } from "../stationary/conclusion.ts";
import { leastEnergy } from "../stationary/gas.ts";
import { oscillationOf } from "../stationary/oscillation.ts";
import { folded, type Search } from "../stationary/stage.ts";
import { Curvature } from "./curvature.ts";
import { Relaxation } from "./relaxation.ts";
import { type Estimate, Subspace } from "./subspace.ts";

export interface ModesOptions {
  count: number;
  /** A single `undefined` for the whole grid. */
  sectors: (string | undefined)[];
  store: boolean;
}

/** `slot` is its place among the stored shapes. */
type Found = { frequency: number; growth: number; sign: number; residual: number; slot: number };

const PATIENCE = 200, RELAXATION_PATIENCE = 3000, MOST_RELAXATION = 20_000;
/** The state's residual must be this share of the tolerance, and leaves a curvature of up to so many times itself. */
const STATE_SHARE = 0.1, FLAT_TIMES_RESIDUAL = 30;

const sizeOf = ({ frequency, growth }: Found | Estimate) => Math.hypot(frequency, growth);

export class ModeSearch implements Searcher {
  values = {
    course: newCourse(),
    /** Until the state is stationary. */
    relaxation: null as { norms: number[]; state: DescentState | null } | null,
    sector: 0,
    subspace: { size: 0, flat: 0, previous: 0 },
    found: [] as Found[],
    zeroModes: 0,
  };
  readonly #nodal: Nodal;
  readonly #subspace: Subspace;
  /** Each mode's a and b, on the whole grid. */
  readonly #shapes: Matrix;
  readonly #relaxation = lazy(() => new Relaxation(this.context, this.stage.physics, this.values.relaxation!.norms));
  readonly #operators = new Map<string | undefined, Curvature>();
  readonly #mirrors = lazy(() =>
    this.context.grid.axes.map((axis, i) => isCentred(axis) ? this.#nodal.mirror(i) : undefined)
  );

  constructor(readonly context: Context<Problem>, readonly stage: Search, readonly options: ModesOptions) {
    const { grid: { axes }, space: { machine }, state: { length: arrays } } = context, { count, sectors } = options;
    this.#nodal = new Nodal(context);
    this.#subspace = new Subspace(machine, 2 * arrays * freePoints(folded(axes, sectors[0])), count, arrays);
    this.#shapes = new Matrix(machine, 2 * count, 2 * this.#nodal.size);
  }

  arrays() {
    const { values } = this;
    if (values.relaxation) return saveFields(this.context, { ...this.#relaxation().descent.fields, psi: undefined });
    this.#subspace.state = values.subspace;
    return { ...this.#subspace.arrays, shapes: this.#shapes.block(0, 2 * values.found.length) };
  }

  get fraction(): number {
    const { relaxation, sector, course: { first, lowest } } = this.values;
    return relaxation ? 0 : (sector + wayDown(first, lowest, this.stage.tolerance)) / this.options.sectors.length;
  }

  begin(): void {
    this.values.relaxation = { norms: Relaxation.normsIn(this.context, this.stage.physics), state: null };
  }

  /** "+" or "-" for each axis, or "·" if it is neither even nor odd to within `miss`. */
  #parityOf(vectors: Iterable<Float64Array>, miss: number): string {
    const all = [...vectors],
      { points } = this.#nodal,
      whole = all.reduce((sum, vector) => sum + dot(vector, vector), 0);
    return this.#mirrors().map((mirror) => {
      let overlap = 0;
      for (const vector of mirror ? all : []) {
        for (let at = 0; at < vector.length; at++) {
          overlap += vector[at] * vector[at - at % points + mirror![at % points]];
        }
      }
      return Math.abs(overlap) < (1 - miss) * whole ? "·" : overlap > 0 ? "+" : "-";
    }).join("");
  }

  readonly #stateParity = lazy(() => {
    const parity = this.#parityOf(
      [this.#nodal.read(new Float64Array(2 * this.#nodal.size), this.context.state)],
      1e-10,
    );
    if (!parity.includes("·")) return parity;
    throw new RunFailure(`The state is not even or odd along every axis, so its modes have no parity; remove "parity"`);
  });

  get #operator(): Curvature {
    return this.#operatorFor(this.options.sectors[this.values.sector]);
  }

  #operatorFor(signs?: string): Curvature {
    const { context } = this;
    if (!this.#operators.has(signs)) {
      const own = signs ? contextOn(context, folded(context.grid.axes, signs)) : context;
      const reference = signs && signs !== this.#stateParity() ? this.#operatorFor(this.#stateParity()) : undefined;
      if (signs) transfer(context, context.state, own, own.state);
      this.#operators.set(signs, new Curvature(own, this.stage.physics, reference));
    }
    return this.#operators.get(signs)!;
  }

  #relax(output: Pick<TaskOutput, "warn">): Iteration {
    const { values, values: { course } } = this, goal = STATE_SHARE * this.stage.tolerance;
    const [residual, state] = this.#relaxation().step(course.iterations, values.relaxation!.state, goal);
    values.relaxation!.state = state;
    if (!course.iterations && residual > 1e-3 * state.shift) {
      const cause = `The state before the modes stage had the residual ${formatNumber(residual, 2)}`;
      output.warn("relaxed", `${cause}, so it was relaxed first; put a ground stage before it to choose how`);
    }
    follow(course, residual);
    if (residual < goal) [values.relaxation, values.course] = [null, newCourse()];
    else if (!(residual < Infinity) || course.stalled >= RELAXATION_PATIENCE || course.iterations >= MOST_RELAXATION) {
      giveUp(
        "The state whose modes are sought",
        course.iterations,
        residual,
        goal,
        "raise the modes stage's tolerance, which is ten times that",
      );
    }
    return { row: [residual, NaN, 0] };
  }

  iterate(output: Pick<TaskOutput, "exhibit" | "warn">): Iteration {
    const { context, values, values: { course, found }, stage: { tolerance, physics }, options: { count, sectors } } =
      this;
    if (values.relaxation) return this.#relax(output);
    const operator = this.#operator, subspace = this.#subspace;
    subspace.state = values.subspace;
    if (!course.iterations) subspace.start(operator, new Random().start(context.problem.seed, values.sector));
    // Modes that lie well above those of earlier sectors will not be wanted.
    const ceiling = found.length < count ? Infinity : Math.max(...found.map(sizeOf));
    const isEnough = (mode: Estimate) => mode.residual < Math.max(tolerance, 0.003 * (sizeOf(mode) - ceiling));
    const flat = Math.min(
      FLAT_TIMES_RESIDUAL * operator.residual + 1e-10 * operator.scale,
      leastEnergy(context, physics) / 100,
    );
    const flatBefore = values.subspace.flat, { modes, isDone } = subspace.improve(operator, isEnough, tolerance, flat);
    const open = modes.filter((mode) => !isEnough(mode)),
      residual = Math.max(...(open.length ? open : modes.slice(0, 1)).map((mode) => mode.residual));
    if (values.subspace.flat > flatBefore) course.lowest = Number.MAX_VALUE;
    follow(course, residual);
    const row = [residual, modes[0]?.frequency ?? NaN, modes.length - open.length];
    if (!isDone) {
      if (Number.isNaN(residual) || course.iterations >= this.stage.maxIterations || course.stalled >= PATIENCE) {
        const remedy = course.stalled < PATIENCE
          ? "raise maxIterations or the tolerance"
          : "it has stopped falling, so raise the tolerance or change the count";
        giveUp("The modes", course.iterations, residual, tolerance, remedy);
      }
      const levels = [...found, ...modes].sort((p, q) => sizeOf(p) - sizeOf(q)).slice(0, count);
      output.exhibit({
        kind: "ladder",
        title: "Modes",
        name: "frequency",
        levels: levels.map((mode) => this.#levelOf(mode, !isEnough(mode as Estimate))),
      });
      return { row };
    }
    for (const mode of modes.filter(({ residual }) => residual < tolerance)) this.#keep(mode);
    values.zeroModes += values.subspace.flat / 2;
    Object.assign(values, { course: newCourse(), subspace: { size: 0, flat: 0, previous: 0 } });
    return { row, isLast: ++values.sector === sectors.length };
  }

  /** If it is among the lowest so far. */
  #keep(mode: Estimate): void {
    const { context, values: { found }, options: { count } } = this, operator = this.#operator, { nodal } = operator;
    if (found.length === count && sizeOf(mode) >= sizeOf(found[count - 1])) return;
    const slot = found.length === count ? found.pop()!.slot : found.length,
      shapes = this.#shapes.block(2 * slot, 2 * slot + 2);
    const free = context.space.machine.mark(), isFolded = nodal.context !== context;
    const own = isFolded ? new Matrix(context.space.machine, 2, 2 * nodal.size) : shapes;
    const { frequency, growth, sign } = mode, residual = this.#subspace.expand(operator, mode, own);
    for (const i of isFolded ? [0, 1] : []) {
      nodal.write(nodal.input, own.row(i));
      transfer(nodal.context, nodal.input, context, this.#nodal.input);
      this.#nodal.read(shapes.row(i), this.#nodal.input);
    }
    free();
    found.push({ frequency, growth, sign, residual, slot });
    found.sort((p, q) => sizeOf(p) - sizeOf(q));
  }

  #levelOf({ frequency, growth, sign, residual }: Found | Estimate, isOpen = false): Level {
    const doubt = isOpen ? "not converged yet" : growth ? "it grows" : sign < 0 ? "its energy is negative" : undefined;
    return { value: frequency, imaginary: growth || undefined, residual, doubt };
  }

  /** The change of density, 2 Re(ψ̄ δ), of the component in which it is largest. */
  #shapeOf({ slot }: Found) {
    const { context, context: { state, problem: { names } } } = this, nodal = this.#nodal;
    const changes = [0, 1].map((i) => {
      nodal.write(nodal.input, this.#shapes.row(2 * slot + i));
      return state.map((psi, a) => {
        const [re, im, dRe, dIm] = [psi.re, psi.im, nodal.input[a].re, nodal.input[a].im].map((part) =>
          valuesOf(context, part)
        );
        return re.map((value, at) => value * dRe[at] + im[at] * dIm[at]);
      });
    });
    const sizes = state.map((_, a) => changes.reduce((sum, own) => sum + dot(own[a], own[a]), 0));
    const a = sizes.findIndex((size) => size >= 0.99 * Math.max(...sizes));
    return oscillationOf(context, names ? `δn of ${names[a]}` : "δn", changes.map((own) => own[a]));
  }

  show(): void {}

  get #ascending(): Found[] {
    return this.values.found.toSorted((p, q) => p.frequency - q.frequency);
  }

  /** δ = u exp(-iεt) - v̄ exp(iεt), so 2u = a + i b and -2v̄ = a - i b. */
  *pictures(): Generator<FieldData> {
    const nodal = this.#nodal,
      reader = fieldReader(this.context, loading(nodal.input)),
      vector = new Float64Array(2 * nodal.size);
    for (const { slot } of this.options.store ? this.#ascending : []) {
      for (const sign of [1, -1]) {
        timesI(vector, this.#shapes.row(2 * slot + 1));
        addScaled(vector, sign, this.#shapes.row(2 * slot));
        for (let i = nodal.size; i < vector.length; i++) vector[i] *= sign;
        nodal.write(nodal.input, vector, 0.5);
        yield reader;
      }
    }
  }

  conclude(output: Pick<TaskOutput, "exhibit" | "warn">) {
    const found = this.#ascending, { zeroModes } = this.values;
    const parities = found.map(({ slot }) => this.#parityOf(this.#shapes.block(2 * slot, 2 * slot + 2), 1e-3));
    const levels = found.map((mode, k) => ({
      ...this.#levelOf(mode),
      family: /[-+]/.test(parities[k]) ? parities[k] : undefined,
      shape: this.#shapeOf(mode),
    }));
    output.exhibit({ kind: "ladder", title: "Modes", name: "frequency", levels });
    const isStable = found.every(({ sign }) => sign > 0);
    if (!isStable) {
      const cause = found.some(({ growth }) => growth)
        ? "unstable: a mode grows"
        : "no minimum of the energy: a mode has negative energy";
      output.warn(
        "unstable",
        `The state is ${cause}; see growthRates and signs, or give the ground stage a start without symmetry`,
      );
    }
    return {
      observables: examine(this.context, this.stage, output).observables,
      ...{
        frequencies: found.map(({ frequency }) => frequency),
        residuals: found.map(({ residual }) => residual),
        parities,
        zeroModes,
      },
      ...!isStable && { growthRates: found.map(({ growth }) => growth), signs: found.map(({ sign }) => sign) },
    };
  }
}
