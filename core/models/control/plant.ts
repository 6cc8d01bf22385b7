/** The driven particle as a plant, with an exact Hessian. */
import { combined } from "../../numerics/optimise/objective.ts";
import { addComplex, addScaled, complexDot, dot, normalise, sumOf } from "../../numerics/vectors.ts";
import type { Work } from "../../numerics/work.ts";
import type { StageResult, TaskOutput } from "../../run/model.ts";
import { type Goal, missOf, type Particle } from "./particle.ts";
import { portraitsOf } from "./portraits.ts";
import type { OptimiseStage } from "./problem.ts";
import type { Leg } from "./ramps/stage.ts";
import { areSame, type Plant, type Tables, warnOfStep, zerosLike } from "./search/plant.ts";
import { History, type Pull } from "./time/history.ts";
import { Slab } from "./time/slab.ts";

/** The start and what the fields make of the target lead to it, even where a symmetry forbids the first step. */
function detour({ space: { drives }, state }: Particle, goal: Goal, aim: number): Goal {
  if (aim === 1) return goal;
  const [target] = goal.states, nearer = state.slice();
  for (const drive of drives) {
    const moved = drive.multiply(target.slice(), target), [re, im] = complexDot(target, moved);
    addComplex(moved, -re, -im, target);
    if (normalise(moved) > 0) addScaled(nearer, 1 / drives.length, moved);
  }
  const blend = combined(target.map((value) => aim * value), (1 - aim) / Math.sqrt(dot(nearer, nearer)), nearer);
  normalise(blend);
  return { ...goal, states: [blend] };
}

export class DrivenPlant implements Plant {
  readonly floor = 0;
  /** Where the ramp that was last portrayed leads. */
  end?: Float64Array;
  readonly #goal: Goal;
  readonly #history: History;
  /** The tables that the history's states belong to, and whether its adjoint does too. */
  #known?: { tables: Tables; hasAdjoint?: boolean };

  constructor(readonly particle: Particle, readonly stage: OptimiseStage, readonly leg: Pick<Leg, "steps" | "aim">) {
    const { scheme, duration, sources } = stage;
    this.#goal = detour(particle, particle.aimOf(stage.aim), leg.aim);
    this.#history = new History(new Slab(particle.space, scheme, duration / leg.steps), sources, leg.steps, duration);
  }

  /** How far the norm lies outside its margin, and its node's weight in the integral of the square of that. */
  #strayAt(node: number, state: Float64Array): [number, number] {
    const { stage: { keepNorm: { weight, margin }, duration }, leg: { steps } } = this,
      excess = this.particle.normOf(state) - 1;
    return [excess - Math.max(-margin, Math.min(margin, excess)), (node % steps ? 1 : 0.5) * weight * duration / steps];
  }

  readonly #pull: Pull = (adjoint, node, state, change) => {
    const { particle, particle: { space: { inside } }, stage, leg } = this,
      { states, sign } = this.#goal,
      own = change ?? state;
    for (let i = 0; node === leg.steps && i < states.length; i++) {
      const [re, im] = complexDot(states[i], own), factor = 2 * sign * stage.weight;
      addComplex(adjoint, factor * re, factor * im, states[i]);
    }
    if (!stage.keepNorm.weight) return;
    const [stray, weight] = this.#strayAt(node, state),
      growth = change && stray ? 2 * particle.normOf(state, change) : 0;
    for (let i = 0; i < own.length; i++) {
      adjoint[i] += 2 * weight * inside[i % inside.length] * (stray * own[i] + growth * state[i]);
    }
  };

  *#follow(tables: Tables): Work<Float64Array[]> {
    if (!areSame(tables, this.#known?.tables)) {
      this.#known = undefined;
      yield* this.#history.forwards(this.particle.state, tables);
      this.#known = { tables };
    }
    return this.#history.states;
  }

  *miss(tables: Tables, slopes?: Tables): Work<number> {
    const states = yield* this.#follow(tables), { weight, keepNorm } = this.stage;
    if (slopes) {
      yield* this.#history.backwards(this.#pull, slopes);
      this.#known = { tables, hasAdjoint: true };
    }
    const strays = keepNorm.weight ? states.map((state, node) => this.#strayAt(node, state)) : [];
    return weight * missOf(this.#goal, states.at(-1)!) + sumOf(strays.map(([stray, own]) => own * stray * stray / 2));
  }

  *curve(tables: Tables, change: Tables): Work<Tables> {
    if (!this.#known?.hasAdjoint || !areSame(tables, this.#known.tables)) yield* this.miss(tables, zerosLike(tables));
    const curved = zerosLike(tables);
    yield* this.#history.curve(this.#pull, change, curved);
    return curved;
  }

  *portray(tables: Tables): ReturnType<Plant["portray"]> {
    const { particle, stage } = this, states = yield* this.#follow(tables), goal = this.#goal;
    this.end = states.at(-1)!.slice();
    return { values: particle.observe(this.end, goal), exhibits: portraitsOf(particle, stage, states, goal) };
  }

  /**
   * The miss as an integral over time, of i [P, H] - P′ for the projector on a straight path to the target: von Winckel
   * (2011), Appendix A. It is of second order in the step.
   */
  #missOverTime(states: Float64Array[]): number {
    const { still, drives } = this.particle.space, [start] = states, way = combined(this.#goal.states[0], -1, start);
    const { steps } = this.leg, { duration } = this.stage;
    return sumOf(states.map((state, node) => {
      const along = combined(start, node / steps, way),
        square = dot(along, along),
        image = still.multiply(state.slice(), state);
      this.#history.fieldsAt(node).forEach((field, f) =>
        addScaled(image, field, drives[f].multiply(state.slice(), state))
      );
      const [[re, im], moved, [a, b]] = [complexDot(along, state), complexDot(way, state), complexDot(along, image)];
      const rate = re * (moved[0] + duration * b) + im * (moved[1] - duration * a) -
        (re * re + im * im) * dot(along, way) / square;
      return -(node % steps ? 2 : 1) * rate / square / steps;
    }));
  }

  *conclude(tables: Tables, { warn, exhibit }: Pick<TaskOutput, "warn" | "exhibit">): Work<StageResult> {
    const { particle, stage, leg } = this, states = yield* this.#follow(tables), goal = this.#goal;
    const finer = new DrivenPlant(particle, stage, { ...leg, steps: 2 * leg.steps });
    const fine = missOf(goal, (yield* finer.#follow(tables)).at(-1)!);
    warnOfStep(stage, missOf(goal, states.at(-1)!), fine, warn);
    for (const state of states) particle.warnOfTruncation(state, `along the ramp of stage ${stage.index + 1}`, warn);
    [particle.ladder(), ...particle.space.exhibits].forEach(exhibit);
    const isChecked = stage.directions.length > 0 && !particle.problem.isOpen;
    return {
      observables: { fidelityAtHalfStep: 1 - fine, ...isChecked && { infidelityOverTime: this.#missOverTime(states) } },
    };
  }
}
