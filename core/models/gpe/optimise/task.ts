import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { assigning, loading, storeState } from "../../../numerics/tiles/sweeps.ts";
import type { Work } from "../../../numerics/work.ts";
import { type Json, RunFailure, type SavedState, type StageResult, type TaskOutput } from "../../../run/model.ts";
import type { FieldData, SeriesInfo } from "../../../run/outputs.ts";
import type { Leg } from "../../control/ramps/stage.ts";
import { Optimisation } from "../../control/search/optimisation.ts";
import type { Plant } from "../../control/search/plant.ts";
import { type Context, lazy, restoreFields, saveFields, squaredNorms } from "../../grid/context.ts";
import { fieldReader } from "../../grid/field_reader.ts";
import type { GridTask } from "../../grid/simulation.ts";
import { bind } from "../../grid/symbols.ts";
import { GroundTask } from "../ground/task.ts";
import type { Problem } from "../problem.ts";
import { Bench } from "./bench.ts";
import { ModeTable } from "./mode_table.ts";
import { WholePlant } from "./plant.ts";
import type { RampStage } from "./stage.ts";
import { TwoModePlant } from "./two_mode_plant.ts";
import { TwoModes } from "./two_modes.ts";

/** While it works it shows where the present ramp leads. It leaves the state from which ramps start. */
export class OptimiseTask implements GridTask {
  readonly #bench: Bench;
  readonly #search: Optimisation;
  readonly #norms: Float64Array;
  readonly #readers: (() => FieldData)[];
  readonly #modes = lazy(() => {
    const { context, stage: { reduction } } = this;
    return new TwoModes(new ModeTable(context.space.machine, reduction!), reduction!.interaction * this.#norms[0]);
  });

  constructor(readonly context: Context<Problem>, readonly stage: RampStage, series: SeriesInfo, saved?: SavedState) {
    const { space, state, problem } = context;
    if (saved) restoreFields(context, { psi: state }, saved);
    this.#norms = squaredNorms(context, state.map((z) => [z]))();
    const bench = this.#bench = new Bench(context, stage);
    this.#readers = [state, bench.start, bench.shown].map((own) => lazy(() => fieldReader(context, loading(own))));
    this.#search = new Optimisation(stage, {
      ...{ machine: space.machine, seed: problem.seed, series },
      prepare: (warn) => this.#findTarget(warn),
      plant: (leg) => this.#plant(leg),
      finish: (output) => {
        output.frame(this.time, this.#readers[1]());
        if (bench.start !== state) assigning(space, state, bench.start).run();
      },
    }, saved);
  }

  #plant({ steps }: Leg): Plant {
    if (!this.stage.reduction) return new WholePlant(this.#bench, steps);
    return new TwoModePlant(this.#modes(), new WholePlant(this.#bench, this.stage.steps), this.#norms[0]);
  }

  *#findTarget(warn: TaskOutput["warn"]): Work {
    const { context, context: { grid, space }, stage: { target: given, index } } = this, target = context.target!;
    if (Array.isArray(given)) {
      const inside = (part: R.Formula) => R.select(grid.interior, bind(part, grid.coordinates, 0), 0);
      space.rarePass((tile) => storeState(tile, target, given.map((z) => C.each(z, inside)))).run();
      const [norm] = squaredNorms(context, [target])();
      if (norm > 0 && norm < Infinity) return;
      throw new RunFailure(
        `The target of stage ${index + 1} has norm ${norm} on this grid; make it finite, and put it inside the box`,
      );
    }
    if (!given) return;
    const populations = Array.from(this.#norms, (norm, member) => ({ members: [member], norm }));
    try {
      const task = new GroundTask({ ...context, state: target, isEmpty: true }, { ...given, populations }, given.seeds);
      while (!task.result) yield task.advance(1, { sample() {}, frame() {}, exhibit() {}, warn });
    } catch (error) {
      if (!(error instanceof RunFailure)) throw error;
      throw new RunFailure(`Stage ${index + 1} cannot find its target, so give it a "target". ${error.message}`);
    }
  }

  get steps(): number {
    return this.#search.steps;
  }
  get time(): number {
    return this.#search.time;
  }
  get fraction(): number {
    return this.#search.fraction;
  }
  get result(): StageResult | undefined {
    return this.#search.result;
  }

  advance(steps: number, output: TaskOutput): void {
    this.#search.advance(steps, output);
  }

  field(): FieldData {
    return this.#readers[this.#bench.hasShown && !this.result ? 2 : 0]();
  }

  departure(): FieldData {
    return this.#readers[0]();
  }

  /** A run with such a stage cannot be steered. */
  handOver(): Json {
    return null;
  }

  save(): SavedState {
    const { values, arrays } = this.#search.save();
    return { values, arrays: { ...arrays, ...saveFields(this.context, { psi: this.context.state }) } };
  }
}
