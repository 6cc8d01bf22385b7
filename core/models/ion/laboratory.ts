/** What lasts from stage to stage: the fields that were found, the ions, and the picture. */
import type { Machine } from "../../kernels/machine.ts";
import { joined, pour } from "../../numerics/vectors.ts";
import type { SavedState } from "../../run/model.ts";
import type { FieldData } from "../../run/outputs.ts";
import type { Gas, Holding, Slot, StageTask } from "../marching/simulation.ts";
import { DirectSums } from "./fields/boundary.ts";
import { Potentials } from "./fields/potentials.ts";
import type { Problem } from "./problem.ts";
import { Supply, type Wiring } from "./supply.ts";
import type { View } from "./view.ts";

export class Laboratory implements Gas<Problem> {
  readonly view: View;
  readonly sums?: DirectSums;
  /** x, y and z of each ion in turn. */
  readonly places: Float64Array;
  readonly velocities: Float64Array;
  /** The places and then the velocities that a restart goes back to. */
  readonly home: Float64Array;
  /** What the view draws from. */
  readonly table: Float64Array;
  potentials: Potentials;
  supply!: Supply;
  /** The last fields stage, and what it has found. */
  #fields?: { stage: number; unknowns: Float64Array };

  constructor(readonly machine: Machine, public apparatus: Problem) {
    const { mesh, ions, view } = apparatus;
    this.view = view;
    this.sums = mesh && new DirectSums(machine, mesh);
    [this.places, this.velocities, this.home] = [3, 3, 6].map((count) => new Float64Array(count * ions.length));
    this.table = view.firstTable();
    this.potentials = new Potentials(apparatus);
  }

  initialise({ ions, centre }: Problem): void {
    this.places.set(ions.flatMap(({ place = centre }) => place));
    this.velocities.set(ions.flatMap(({ velocity }) => velocity));
  }

  open(problem: Problem, slot: Slot, saved?: SavedState): StageTask {
    this.apparatus = problem;
    return problem.stages[slot.index].open(this, slot, saved);
  }

  connect(wiring: Wiring, { results }: Slot, t0 = 0): Supply {
    return this.supply = new Supply(this.apparatus, wiring, results, t0);
  }

  adoptFields(stage: number, unknowns: Float64Array, survey = this.table): void {
    this.#fields = { stage, unknowns };
    this.table.set(survey);
    this.potentials = new Potentials(this.apparatus, this.apparatus.methods.get(stage)!.solution(this, unknowns));
  }

  field(): FieldData {
    return this.view.field(this.table, this.places, this.supply);
  }

  save(): Holding {
    const fields = this.#fields;
    return {
      values: { solvedBy: fields?.stage },
      arrays: {
        ions: [this.places, this.velocities, this.home],
        table: [this.table],
        ...fields && { fields: [fields.unknowns] },
      },
    };
  }

  restore({ values: { solvedBy }, arrays }: Holding): void {
    const { methods, electrodes } = this.apparatus;
    pour(arrays.ions, [this.places, this.velocities, this.home]);
    pour(arrays.table, [this.table]);
    if (typeof solvedBy === "number") {
      this.adoptFields(solvedBy, joined(arrays.fields, electrodes.length * methods.get(solvedBy)!.size));
    }
  }
}
