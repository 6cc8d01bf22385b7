import * as R from "../../../numerics/formula/real.ts";
import { cutBeforeLastPass, sweepsOf } from "../../../numerics/splitting/flow.ts";
import { into, loading, runAll, type Source, statePasses, type StateSweep } from "../../../numerics/tiles/sweeps.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import { type Context, lazy, newState } from "../../grid/context.ts";
import type { Splitter } from "../../stepping/splitter.ts";
import { type Evolving, timeOfStep } from "../../stepping/stage.ts";
import type { Stepper, StepperState } from "../../stepping/stepper.ts";

/**
 * Strang splitting with equal steps: half a local flow, the other flows, half a local flow.
 *
 * Two economies leave the stored ψ short of the state itself. Neighbouring half flows are merged, so the closing one
 * is owed until the stage ends, and readers apply it as they load. And steps take the axes in alternate orders, so that
 * one step's last sweep, the local flow and the next step's first sweep share a pass: in 2D a step crosses memory once.
 * That last sweep waits until the next step or `settle`, and gives the same bits in either.
 */
export class FixedStrang implements Stepper {
  steps: number;
  readonly #dt: number;
  readonly #transforms: number;
  /** t at the present step, in the stage's expressions. */
  readonly #clock = new R.Variable();
  readonly #passes: (Pass[] | undefined)[] = [];
  readonly #asStored: Source;
  readonly #closed: Source;
  /** A closing flow that needs the whole state cannot be applied as that is loaded, and is worked out beforehand. */
  readonly #close?: () => Pass[];
  #sweepWaits = false;
  #closedAt = -1;

  constructor(readonly context: Context, readonly stage: Evolving, readonly splitter: Splitter, saved?: StepperState) {
    this.#dt = stage.duration / stage.steps!;
    this.#transforms = splitter.transforms;
    this.steps = saved?.steps ?? 0;
    this.#clock.value = stage.t0 + this.elapsed;
    const closing = this.#localFlow(0.5);
    this.#asStored = loading(context.state);
    if (closing.some(({ relay }) => relay)) {
      const copy = newState(context);
      this.#closed = loading(copy);
      this.#close = lazy(() => statePasses(context.space, closing, into(copy, this.#asStored)));
      return;
    }
    this.#closed = (tile) => {
      const psi = this.#asStored(tile);
      for (const sweep of closing) sweep.apply(tile, psi);
      return psi;
    };
  }

  get elapsed(): number {
    return timeOfStep(this.stage, this.steps);
  }

  #localFlow(share: number): StateSweep[] {
    return this.splitter.flows.at(-1)!.sweeps({ time: this.#clock, span: R.real(share * this.#dt), reversed: false });
  }

  /** The other flows of the coming step (`offset` 0) or of the last one (-1), cut before the sweep that waits. */
  #innerFlows(offset: number): [StateSweep[], StateSweep[]] {
    const sweeps = sweepsOf(this.splitter.flows, this.splitter.substeps().slice(1, -1), {
      time: R.add(this.#clock, offset * this.#dt),
      span: R.real(this.#dt),
      reversed: (this.steps + offset) % 2 === 1,
    });
    // All that the last pass would do must wait, or it would take a pass of its own.
    return cutBeforeLastPass(sweeps);
  }

  #waitingSweep(): StateSweep[] {
    return this.#sweepWaits ? this.#innerFlows(-1)[1] : [];
  }

  #build(sweeps: StateSweep[]): Pass[] {
    return statePasses(this.context.space, sweeps, into(this.context.state));
  }

  #buildStep(): Pass[] {
    return this.#build([...this.#waitingSweep(), ...this.#localFlow(this.steps ? 1 : 0.5), ...this.#innerFlows(0)[0]]);
  }

  /** Passes are built once for each case: what they are for, the order of the axes, and whether a sweep waits. */
  #slot(purpose: number): number {
    return 4 * purpose + 2 * (this.steps % 2) + Number(this.#sweepWaits);
  }

  propose(): number {
    return timeOfStep(this.stage, this.steps + 1);
  }

  commit(): void {
    runAll(this.#passes[this.#slot(this.steps ? STEP : FIRST_STEP)] ??= this.#buildStep());
    this.#sweepWaits = true;
    this.steps++;
    this.#clock.value = this.stage.t0 + this.elapsed;
    if (this.steps < this.stage.steps!) return;
    runAll(this.#build([...this.#waitingSweep(), ...this.#localFlow(0.5)]));
    this.#sweepWaits = false;
  }

  settle(): Source {
    if (this.#sweepWaits) runAll(this.#passes[this.#slot(SETTLE)] ??= this.#build(this.#waitingSweep()));
    this.#sweepWaits = false;
    if (this.steps === 0 || this.steps === this.stage.steps) return this.#asStored;
    if (this.#close && this.#closedAt !== this.steps) runAll(this.#close());
    this.#closedAt = this.steps;
    return this.#closed;
  }

  save(): StepperState {
    return { steps: this.steps, elapsed: this.elapsed, transforms: this.steps * this.#transforms };
  }
}

const FIRST_STEP = 0, STEP = 1, SETTLE = 2;
