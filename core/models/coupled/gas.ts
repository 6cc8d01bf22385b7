import type { Machine } from "../../kernels/machine.ts";
import type { FieldInfo } from "../../run/outputs.ts";
import { March } from "../marching/march.ts";
import type { Gas } from "../marching/simulation.ts";
import { disturb } from "./disturbance.ts";
import { EquilibriumTask } from "./equilibrium_task.ts";
import { evolutionOf } from "./evolution.ts";
import type { Problem } from "./problem.ts";
import { State } from "./state.ts";
import { camera } from "./view.ts";

export function coupledGas(machine: Machine, first: Problem, info: FieldInfo): Gas<Problem> {
  const state = new State(machine, first), picture = camera(state, info);
  let smoothing = 0;
  const field = () => picture(smoothing);
  return {
    // The first stage makes the state.
    initialise() {},
    open(problem, slot, saved) {
      const stage = problem.stages[slot.index];
      [smoothing, state.isAtRest] = [stage.smoothing, stage.task === "equilibrium" || !!stage.staticCloud];
      if (stage.task === "equilibrium") return new EquilibriumTask(state, problem, field, saved);
      if (!saved) disturb(state, stage, problem.grid.isClosed);
      return new March(slot, stage, evolutionOf(state, problem, slot.index, field, saved), saved);
    },
    field,
    save: () => state.save(),
    restore: (saved) => state.restore(saved),
  };
}
