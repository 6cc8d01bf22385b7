/** The lowest Bogoliubov modes of the present state, on the whole grid or in one sector of parity after another. */
import { formatNumber } from "../../../format.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { Random } from "../../../numerics/random.ts";
import { loading } from "../../../numerics/tiles/sweeps.ts";
import { RunFailure, type TaskOutput } from "../../../run/model.ts";
import type { FieldData, Level } from "../../../run/outputs.ts";
import { type Context, lazy, saveFields } from "../../grid/context.ts";
import { fieldReader } from "../../grid/field_reader.ts";
import { contextOn, freePoints, transfer } from "../../grid/nodal.ts";
import { type Iteration, type Searcher, wayDown } from "../../grid/search.ts";
import type { DescentState } from "../ground/descent.ts";
import { leastEnergy } from "../physics.ts";
import type { Problem } from "../problem.ts";
import { examine, follow, giveUp, newCourse } from "../stationary/conclusion.ts";
import { folded, type Search } from "../stationary/stage.ts";
import { Curvature } from "./curvature.ts";
import { Relaxation } from "./relaxation.ts";
import type { Thresholds } from "./ritz.ts";
import { Shapes } from "./shapes.ts";
import { emptySubspace, type Estimate, Subspace } from "./subspace.ts";

export interface ModesOptions {
  count: number;
  /** A single `undefined` for the whole grid. */
  sectors: (string | undefined)[];
  store: boolean;
}

type Mode = Record<"frequency" | "growth" | "sign" | "residual", number>;
/** `slot` is its place among the shapes. */
type Found = Mode & { slot: number };

const PATIENCE = 200, RELAXATION_PATIENCE = 3000, MOST_RELAXATION = 20_000;
/** The state's residual must be this share of the tolerance or, for soft modes, if it can, this share of its energy. */
const STATE_SHARE = 0.1, SHARPEST = 1e-14;
/** Curvatures in units of that residual: what it can feign, and what it would spoil in the sixth digit. */
const NOISE = 30, SOFT = 1e5;

/** Tolerances that a residual may come to once the free motions are put back. */
const LEEWAY = 100;

const sizeOf = ({ frequency, growth }: Mode) => Math.hypot(frequency, growth);

function levelOf({ frequency, growth, sign, residual }: Mode, isOpen = false): Level {
  const doubt = isOpen ? "not converged yet" : growth ? "it grows" : sign < 0 ? "its energy is negative" : undefined;
  return { value: frequency, imaginary: growth || undefined, residual, doubt };
}

export class ModeSearch implements Searcher {
  values = {
    course: newCourse(),
    /** Until the state is stationary. */
    relaxation: { state: null } as { state: DescentState | null } | null,
    norms: [] as number[],
    magnetisation: undefined as number | undefined,
    isSharp: false,
    sector: 0,
    subspace: emptySubspace(),
    found: [] as Found[],
    zeroModes: 0,
  };
  readonly #subspace: Subspace;
  readonly #shapes: Shapes;
  readonly #relaxation = lazy(() =>
    new Relaxation(this.context, this.stage.physics, this.values.norms, this.values.magnetisation)
  );
  readonly #operators = new Map<string | undefined, Curvature>();

  constructor(readonly context: Context<Problem>, readonly stage: Search, readonly options: ModesOptions) {
    const { grid: { axes }, space: { machine }, state: { length: arrays } } = context, { count, sectors } = options;
    this.#subspace = new Subspace(machine, 2 * arrays * freePoints(folded(axes, sectors[0])), count, arrays);
    this.#shapes = new Shapes(context, count);
  }

  arrays() {
    const { values } = this;
    if (values.relaxation) return saveFields(this.context, { ...this.#relaxation().descent.fields, psi: undefined });
    this.#subspace.state = values.subspace;
    return { ...this.#subspace.arrays, shapes: this.#shapes.rows.block(0, 2 * values.found.length) };
  }

  get fraction(): number {
    const { relaxation, sector, course: { first, lowest } } = this.values;
    return relaxation ? 0 : (sector + wayDown(first, lowest, this.stage.tolerance)) / this.options.sectors.length;
  }

  begin(): void {
    this.values.norms = Relaxation.normsIn(this.context, this.stage.physics);
    this.values.magnetisation = Relaxation.magnetisationIn(this.context, this.stage.physics);
  }

  readonly #stateParity = lazy(() => {
    const { nodal } = this.#shapes, psi = nodal.read(new Float64Array(2 * nodal.size), this.context.state);
    const parity = this.#shapes.parityOf([psi], 1e-10);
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
    const { values, values: { course, isSharp } } = this, { state: before } = values.relaxation!;
    const goal = isSharp ? SHARPEST * (before?.shift ?? 0) : STATE_SHARE * this.stage.tolerance;
    const [residual, state] = this.#relaxation().step(course.iterations, before, goal);
    values.relaxation!.state = state;
    if (!course.iterations && residual > 1e-3 * state.shift) {
      const cause = `The state before the modes stage had the residual ${formatNumber(residual, 2)}`;
      output.warn("relaxed", `${cause}, so it was relaxed first; put a ground stage before it to choose how`);
    }
    follow(course, residual);
    const isStuck = course.stalled >= (isSharp ? PATIENCE : RELAXATION_PATIENCE) ||
      course.iterations >= MOST_RELAXATION;
    if (residual < goal || isSharp && isStuck) {
      [values.relaxation, values.course] = [null, newCourse()];
      this.#operators.clear();
    } else if (!(residual < Infinity) || isStuck) {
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

  #thresholds({ residual, scale }: Curvature): Thresholds {
    const most = leastEnergy(this.context.grid, this.stage.physics) / 100, blur = residual + SHARPEST * scale;
    const noise = Math.min(most, NOISE * blur),
      free = Math.min(most, NOISE * Math.max(blur, this.stage.tolerance / 100));
    return { noise, free, soft: Math.max(free, Math.min(most, SOFT * blur)) };
  }

  /** Begins again, from a state that is taken as far as rounding allows. */
  #sharpen(): void {
    const fresh = { course: newCourse(), sector: 0, subspace: emptySubspace(), found: [], zeroModes: 0 };
    Object.assign(this.values, { ...fresh, isSharp: true, relaxation: { state: null } });
  }

  iterate(output: Pick<TaskOutput, "exhibit" | "warn">): Iteration {
    const { context, values, values: { course, found }, stage: { tolerance }, options: { count, sectors } } = this;
    if (values.relaxation) return this.#relax(output);
    const operator = this.#operator, subspace = this.#subspace;
    subspace.state = values.subspace;
    if (!course.iterations) subspace.start(operator, new Random().start(context.problem.seed, values.sector));
    // Modes that lie well above those of earlier sectors will not be wanted.
    const ceiling = found.length < count ? Infinity : Math.max(...found.map(sizeOf));
    const isEnough = (mode: Mode) => mode.residual < Math.max(tolerance, 0.003 * (sizeOf(mode) - ceiling));
    const flatBefore = values.subspace.flat;
    const { modes, isDone, isSoft } = subspace.improve(operator, isEnough, tolerance, this.#thresholds(operator));
    if (isSoft && !values.isSharp) return this.#sharpen(), {};
    const open = modes.filter((mode) => !isEnough(mode)),
      residual = Math.max(...(open.length ? open : modes.slice(0, 1)).map((mode) => mode.residual));
    if (values.subspace.flat > flatBefore) course.lowest = Number.MAX_VALUE;
    follow(course, residual);
    const row = [residual, modes[0]?.frequency ?? NaN, modes.length - open.length];
    if (!isDone) {
      if (Number.isNaN(residual) || course.iterations >= this.stage.maxIterations || course.stalled >= PATIENCE) {
        const remedy = course.stalled < PATIENCE
          ? "raise maxIterations or the tolerance"
          : "it has stopped falling, so raise the tolerance, or the count past any band of close modes";
        giveUp("The modes", course.iterations, residual, tolerance, remedy);
      }
      const levels = [...found, ...modes].sort((p, q) => sizeOf(p) - sizeOf(q)).slice(0, count);
      output.exhibit({
        kind: "ladder",
        title: "Modes",
        name: "frequency",
        levels: levels.map((mode) => levelOf(mode, !isEnough(mode))),
      });
      return { row };
    }
    for (const mode of modes.filter(({ residual }) => residual < tolerance)) this.#keep(mode);
    if (values.subspace.hidden) {
      const cause =
        "Some modes are too soft to tell from zero in double precision, as between wells that barely couple";
      output.warn("hidden", `${cause}; they are counted in zeroModes, and left out of the frequencies`);
    }
    values.zeroModes += values.subspace.flat / 2;
    Object.assign(values, { course: newCourse(), subspace: emptySubspace() });
    return { row, isLast: ++values.sector === sectors.length };
  }

  /** If it is among the lowest so far. */
  #keep(mode: Estimate): void {
    const { context, values: { found }, options: { count } } = this, operator = this.#operator, { nodal } = operator;
    if (found.length === count && sizeOf(mode) >= sizeOf(found[count - 1])) return;
    const slot = found.length === count ? found.pop()!.slot : found.length;
    const free = context.space.machine.mark(), rows = new Matrix(context.space.machine, 2, 2 * nodal.size);
    const { frequency, growth, sign } = mode, residual = this.#subspace.expand(operator, mode, rows);
    this.#shapes.put(slot, rows, nodal);
    free();
    found.push({ frequency, growth, sign, residual, slot });
    found.sort((p, q) => sizeOf(p) - sizeOf(q));
  }

  show(): void {}

  get #ascending(): Found[] {
    return this.values.found.toSorted((p, q) => p.frequency - q.frequency);
  }

  *pictures(): Generator<FieldData> {
    const reader = fieldReader(this.context, loading(this.#shapes.nodal.input));
    for (const { slot } of this.options.store ? this.#ascending : []) {
      for (const which of ["u", "v"] as const) {
        this.#shapes.writeAmplitude(slot, which);
        yield reader;
      }
    }
  }

  conclude(output: Pick<TaskOutput, "exhibit" | "warn">) {
    const found = this.#ascending, { zeroModes } = this.values;
    const parities = found.map(({ slot }) => this.#shapes.parityOf(this.#shapes.of(slot), 1e-3));
    const levels = found.map((mode, k) => ({
      ...levelOf(mode),
      family: /[-+]/.test(parities[k]) ? parities[k] : undefined,
      shape: this.#shapes.oscillation(mode.slot),
    }));
    output.exhibit({ kind: "ladder", title: "Modes", name: "frequency", levels });
    const worst = Math.max(...found.map(({ residual }) => residual));
    if (worst > LEEWAY * this.stage.tolerance) {
      const cause = `A mode's residual is ${
        formatNumber(worst, 2)
      }, as a motion that was set aside as free is not quite so`;
      output.warn("free motion", `${cause}; lower the ground stage's tolerance, or use more points`);
    }
    const isStable = found.every(({ sign }) => sign > 0);
    if (!isStable) {
      const cause = found.some(({ growth }) => growth)
        ? "unstable: a mode grows"
        : "no minimum of the energy: a mode has negative energy";
      output.warn(
        "unstable",
        `The state is ${cause}; see growthRates and signs. Give the ground stage a start without symmetry or, if the rate is tiny, use more points, as the grid may be pinning a free motion`,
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
