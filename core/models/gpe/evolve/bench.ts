/** Runs a stepper that is a list of pieces. */
import * as R from "../../../numerics/formula/real.ts";
import {
  into,
  runAll,
  type Source,
  type State,
  statePasses,
  type StateSweep,
  storeState,
} from "../../../numerics/tiles/sweeps.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import { type Context, newState } from "../../grid/context.ts";
import type { Advance } from "../../stepping/stepper.ts";
import { bindPhysics, type Physics } from "../physics.ts";
import type { Separation } from "./separation.ts";

/**
 * `now` is the state being worked on, `old` the one before the step, `guess` an iteration's last result, and `memory`
 * what one step leaves to the next. The others are free within a piece.
 */
export type Name = "now" | "old" | "guess" | "held" | "memory" | "sum" | "further" | "residual" | "direction" | "image";

/** What the steps of one stage share. */
export interface Workshop {
  context: Context;
  physics: Physics;
  /** Passes after which an iteration ends, converged or not. */
  iterations?: number;
  separation?: Separation;
  /** With a warm reservoir: normal numbers, drawn anew for each step. */
  whiteNoise?: State;
}

export interface Bench extends Workshop {
  state(name: Name): State;
  /** t at the start of the step. */
  time: R.Variable;
  dt: R.Variable;
  /** The terms on the grid, at a share of the step. */
  termsAt(share: number): Physics;
  /** Whether `memory` holds what the last step left there. */
  remembers(): boolean;
}

/** Gives sweeps of `now`, which share passes with their neighbours, or builds passes and returns what runs them. */
export type Piece = (bench: Bench) => StateSweep[] | (() => void);

export const running = (passes: readonly Pass[]) => () => runAll(passes);

/** `now` is first read through `start`. */
function assemble({ context, state }: Bench, parts: readonly ReturnType<Piece>[], start?: Source): () => void {
  const steps: (() => void)[] = [];
  let sweeps: StateSweep[] = [];
  const flush = () => {
    if (sweeps.length || start && start.reads !== state("now")) {
      steps.push(running(statePasses(context.space, sweeps, into(state("now"), start))));
    }
    [sweeps, start] = [[], undefined];
  };
  for (const part of parts) {
    if (Array.isArray(part)) sweeps.push(...part);
    else (flush(), steps.push(part));
  }
  flush();
  return () => {
    for (let i = 0; i < steps.length; i++) steps[i]();
  };
}

export const inTurn = (bench: Bench, pieces: readonly Piece[]) => assemble(bench, pieces.map((piece) => piece(bench)));

/** Builds steps from lists of pieces, with one set of arrays for them all. */
export class Composer {
  readonly #spare = new Map<Name, State>();
  readonly #time = new R.Variable();
  readonly #dt = new R.Variable();

  constructor(readonly workshop: Workshop) {}

  /** Only with `remembers` does it touch the context's memory. */
  #bench(now: State, remembers?: () => boolean, used = new Set<Name>()): Bench {
    const { context, physics } = this.workshop, time = this.#time, dt = this.#dt;
    const state = (name: Name): State => {
      used.add(name);
      if (name === "now") return now;
      if (name === "memory" && remembers) return context.memory!;
      if (!this.#spare.has(name)) this.#spare.set(name, newState(context));
      return this.#spare.get(name)!;
    };
    const termsAt = (share: number) => bindPhysics(physics, context.grid.coordinates, R.add(time, R.mul(share, dt)));
    return { ...this.workshop, state, time, dt, termsAt, remembers: remembers ?? (() => false) };
  }

  step(pieces: readonly Piece[], from: Source, result: State, remembers?: () => boolean): Advance {
    const used = new Set<Name>(),
      bench = this.#bench(result, remembers, used),
      parts = pieces.map((piece) => piece(bench));
    const keepOld: StateSweep = { apply: (tile, values) => storeState(tile, bench.state("old"), values) };
    const work = assemble(bench, used.has("old") ? [[keepOld], ...parts] : parts, from);
    return (start, length) => {
      this.#time.value = start;
      this.#dt.value = length;
      work();
    };
  }

  /** Builds a measurement of the context's state and memory, between steps of this length. */
  measure<T>(build: (bench: Bench) => () => T, length: number): (time: number) => T {
    const read = build(this.#bench(this.workshop.context.state, () => true));
    return (time) => {
      this.#time.value = time;
      this.#dt.value = length;
      return read();
    };
  }
}
