/** Takes the particle through its stages. */
import { pour } from "../../numerics/vectors.ts";
import type { SavedState } from "../../run/model.ts";
import type { FieldData } from "../../run/outputs.ts";
import { March } from "../marching/march.ts";
import type { Gas, Holding, Slot, StageTask } from "../marching/simulation.ts";
import type { Particle } from "./particle.ts";
import { DrivenPlant } from "./plant.ts";
import { type Problem, readProblem } from "./problem.ts";
import type { ControlSpec } from "./schema.ts";
import { Optimisation } from "./search/optimisation.ts";
import { evolutionOf } from "./time/evolution.ts";
import { SpaceTimeTask } from "./time/space_time_task.ts";

export class Driven implements Gas<Problem> {
  /** While an optimise stage works, the page shows where its present ramp leads. */
  #plant?: DrivenPlant;
  #shown?: Float64Array;

  constructor(readonly particle: Particle, readonly spec: ControlSpec) {}

  initialise({ initial }: Problem): void {
    this.particle.state.set(this.particle.stateOf(initial));
  }

  open({ line }: Problem, slot: Slot, saved?: SavedState): StageTask {
    const { particle, spec } = this, stage = readProblem(spec, slot.results).stages[slot.index];
    this.#plant = this.#shown = undefined;
    if (stage.task === "evolve") {
      if (stage.spaceTime) return new SpaceTimeTask(particle, line!, stage, slot, saved);
      return new March(slot, stage, evolutionOf(particle, stage, slot), saved);
    }
    return new Optimisation(stage, {
      ...{ machine: particle.machine, seed: spec.seed ?? 1, series: slot.series },
      plant: (leg) => this.#plant = new DrivenPlant(particle, stage, leg),
      finish: (output) => {
        this.#plant = this.#shown = undefined;
        output.frame(stage.startTime, particle.field());
      },
    }, saved);
  }

  field(): FieldData {
    return this.particle.field(this.#shown = this.#plant?.end ?? this.#shown);
  }

  save(): Holding {
    return { values: {}, arrays: { psi: [this.particle.state] } };
  }

  restore({ arrays }: Holding): void {
    pour(arrays.psi, [this.particle.state]);
  }
}
