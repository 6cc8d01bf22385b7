import { pour } from "../../numerics/vectors.ts";
import type { SavedState, StageResult, TaskOutput } from "../../run/model.ts";
import type { SeriesInfo } from "../../run/outputs.ts";
import type { StageTask } from "../marching/simulation.ts";
import { type Context, fieldOf } from "./context.ts";
import type { MomentsStage } from "./problem.ts";
import { curvesOf, INTERVALS, modeOf } from "./quadrupole.ts";
import { COLLISION_POINTS, MomentEquations } from "./theory/moments.ts";
import { energyPerAtom, ratesOf } from "./theory/rates.ts";
import { responseOf, spectrumOfSystem } from "./theory/response.ts";
import { withChemicalPotential } from "./theory/round_gas.ts";

const STEPS = 64;

/** The integral's first entry shows how it settles. */
export const MOMENTS_SERIES: SeriesInfo = [{ name: "points" }, {
  name: "collisionIntegral",
  chart: "Collision integral",
}];

/** Each step adds a share of the collision integral's points. */
export class MomentsTask implements StageTask {
  result?: StageResult;
  steps = 0;
  #samples = 0;
  readonly #equations: MomentEquations;

  constructor(readonly context: Context, readonly stage: MomentsStage, saved?: SavedState) {
    const { isFermi, clouds: [{ atoms }] } = context.problem, { mass, omega, temperature, collisions, order } = stage;
    const crossSection = (speed: number) =>
      mass * omega * collisions!.scattering.crossSection(speed * Math.sqrt(omega / mass));
    this.#equations = new MomentEquations(
      withChemicalPotential({ isFermi, atoms, temperature: temperature / omega, crossSection }),
      order,
    );
    if (!saved) return;
    [this.steps, this.#samples] = saved.values as number[];
    pour(saved.arrays.collisions, [this.#equations.collisions]);
  }

  get time(): number {
    return this.stage.startTime;
  }
  get fraction(): number {
    return this.steps / STEPS;
  }

  advance(steps: number, output: TaskOutput): void {
    const equations = this.#equations, share = COLLISION_POINTS / STEPS;
    for (let taken = 0;; taken++) {
      // Of the tensor pp, the first that collisions change.
      const entry = equations.collisions[2 * equations.terms.length + 2];
      if (this.#samples < this.steps) output.sample([share * this.steps, entry / this.fraction]);
      this.#samples = this.steps;
      if (this.steps === STEPS) return this.#finish(output);
      if (taken >= steps) return;
      equations.addCollisions(share * this.steps++, share);
    }
  }

  #finish(output: TaskOutput): void {
    const { omega, span, order, temperature } = this.stage,
      { problem: { units, clouds }, theories, index } = this.context;
    const { gas } = this.#equations, system = this.#equations.system(), rates = ratesOf(gas);
    const values = responseOf(system, omega * span, INTERVALS), times = values.map((_, i) => i * span / INTERVALS);
    const response = { name: `order ${order}, stage ${index + 1}`, times, values, spectrum: spectrumOfSystem(system) };
    if (temperature === clouds[0].temperature) theories[index] = response;
    curvesOf(response, [], units).forEach(output.exhibit);
    output.frame(this.time, fieldOf(this.context));
    this.result = {
      observables: {
        ...{ chemicalPotential: omega * gas.chemicalPotential, energy: omega * energyPerAtom(gas) },
        ...{ collisionRate: omega * rates.collisionRate, attemptRate: omega * rates.attemptRate },
        ...{ relaxationTime: rates.relaxationTime / omega, ...modeOf(response, omega) },
      },
      curve: { times, response: values },
    };
  }

  save(): SavedState {
    return { values: [this.steps, this.#samples], arrays: { collisions: [this.#equations.collisions] } };
  }
}
