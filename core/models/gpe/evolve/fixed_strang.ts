import * as R from "../../../numerics/formula/real.ts";
import { inPlace, runAll, type Sweep, sweepPasses } from "../../../numerics/tiles/sweeps.ts";
import type { Source } from "../../../numerics/tiles/tile.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import type { Context } from "../context.ts";
import type { EvolveStage } from "../problem.ts";
import { kineticFlow, localFlow } from "./flows.ts";
import type { Stepper, StepperState } from "./stepper.ts";

/**
 * Strang splitting with equal steps: half a local flow, the kinetic flow, half a local flow.
 *
 * Two economies leave the stored ψ short of the state itself. Neighbouring half flows are merged, so the closing one
 * is owed until the stage ends, and readers apply it as they load. And steps take the axes in alternate orders, so that
 * one step's last sweep, the local flow and the next step's first sweep share a pass: in 2D a step crosses memory once.
 * That last sweep waits until the next step or `settle`, and gives the same bits in either.
 */
export class FixedStrang implements Stepper {
  steps: number;
  readonly #total: number;
  readonly #dt: number;
  /** t at the present step, in the stage's expressions. */
  readonly #clock = new R.Variable();
  readonly #passes: (Pass[] | undefined)[] = [];
  readonly #asStored: Source;
  readonly #closed: Source;
  #sweepWaits = false;

  constructor(readonly context: Context, readonly stage: EvolveStage, saved?: StepperState) {
    this.#total = stage.steps!;
    this.#dt = stage.duration / this.#total;
    this.steps = saved?.steps ?? 0;
    this.#clock.value = stage.t0 + this.elapsed;
    const closing = this.#localFlow(0.5);
    this.#asStored = (tile) => tile.load(context.psi);
    this.#closed = (tile) => {
      const psi = tile.load(context.psi);
      closing(tile, psi);
      return psi;
    };
  }

  #timeAt(step: number): number {
    return step === this.#total ? this.stage.duration : step * this.#dt;
  }

  get elapsed(): number {
    return this.#timeAt(this.steps);
  }

  #localFlow(share: number): Sweep["apply"] {
    return localFlow(this.context.grid, this.stage.physics, this.#clock, share * this.#dt);
  }

  /** The kinetic flow of the coming step (`offset` 0) or of the last one (-1). */
  #kineticFlow(offset: number): Sweep[] {
    const middle = R.add(this.#clock, (offset + 0.5) * this.#dt);
    return kineticFlow(this.context.grid, this.stage.physics, middle, this.#dt, (this.steps + offset) % 2 === 1);
  }

  #waitingSweep(): Sweep[] {
    return this.#sweepWaits ? this.#kineticFlow(-1).slice(-1) : [];
  }

  #build(sweeps: Sweep[]): Pass[] {
    return sweepPasses(this.context.space, sweeps, inPlace(this.context.psi));
  }

  #buildStep(): Pass[] {
    const kinetic = this.#kineticFlow(0),
      local = { axis: kinetic[0].axis, apply: this.#localFlow(this.steps ? 1 : 0.5) };
    return this.#build([...this.#waitingSweep(), local, ...kinetic.slice(0, -1)]);
  }

  /** Passes are built once for each case: what they are for, the order of the axes, and whether a sweep waits. */
  #slot(purpose: number): number {
    return 4 * purpose + 2 * (this.steps % 2) + Number(this.#sweepWaits);
  }

  propose(): number {
    return this.#timeAt(this.steps + 1);
  }

  commit(): void {
    runAll(this.#passes[this.#slot(this.steps ? STEP : FIRST_STEP)] ??= this.#buildStep());
    this.#sweepWaits = true;
    this.steps++;
    this.#clock.value = this.stage.t0 + this.elapsed;
    if (this.steps < this.#total) return;
    const [last] = this.#waitingSweep();
    runAll(this.#build([last, { axis: last.axis, apply: this.#localFlow(0.5) }]));
    this.#sweepWaits = false;
  }

  settle(): Source {
    if (this.#sweepWaits) runAll(this.#passes[this.#slot(SETTLE)] ??= this.#build(this.#waitingSweep()));
    this.#sweepWaits = false;
    return this.steps === 0 || this.steps === this.#total ? this.#asStored : this.#closed;
  }

  save(): StepperState {
    return { steps: this.steps, elapsed: this.elapsed };
  }
}

const FIRST_STEP = 0, STEP = 1, SETTLE = 2;
