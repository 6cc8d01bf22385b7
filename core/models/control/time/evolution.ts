/** The evolve stage. */
import { formatNumber } from "../../../format.ts";
import * as R from "../../../numerics/formula/real.ts";
import { RunFailure } from "../../../run/model.ts";
import { warnOfMeasures } from "../../grid/measures.ts";
import { TIME } from "../../grid/symbols.ts";
import type { Evolution } from "../../marching/march.ts";
import type { Slot } from "../../marching/simulation.ts";
import type { Particle } from "../particle.ts";
import type { EvolveStage } from "../problem.ts";
import { Slab } from "./slab.ts";

const NORM_WARNING = 1e-3;

/** All but the steps. */
export function watching(particle: Particle, stage: EvolveStage, { index }: Slot): Omit<Evolution, "step"> {
  const { space, state, problem: { isOpen } } = particle, target = stage.aim && particle.aimOf(stage.aim);
  const measure = particle.measurer(stage.measures);
  return {
    observe: (elapsed) => ({ ...particle.observe(state, target), ...measure(stage.t0 + elapsed) }),
    check(now, start, _, when, output) {
      if (!Number.isFinite(now.norm)) {
        throw new RunFailure(`The state is not finite ${when}; check the fields' expressions`);
      }
      const change = now.norm / start.norm - 1;
      if (isOpen ? now.norm > 1 + NORM_WARNING : Math.abs(change) > NORM_WARNING) {
        const remedy = isOpen
          ? `give the absorber "drive": "held"`
          : stage.spaceTime
          ? "raise the degrees"
          : "lower dt";
        output.warn(`norm ${index}`, `The norm has changed by ${formatNumber(change, 2)} ${when}; ${remedy}`);
      }
      particle.warnOfTruncation(state, when, output.warn);
      warnOfMeasures(now, when, output);
    },
    field: () => particle.field(),
    portraits: () => index ? [] : [particle.ladder(), ...space.exhibits],
  };
}

export function evolutionOf(particle: Particle, stage: EvolveStage, slot: Slot): Evolution {
  const { scheme, scheme: { places }, t0 } = stage,
    slab = new Slab(particle.space, scheme, stage.duration / stage.steps!);
  const matrix = slab.newMatrix(), stages = new Float64Array(2 * slab.size), strengths = stage.fields.map(R.evaluator);
  const fields = new Float64Array(strengths.length * places.length);
  return {
    ...watching(particle, stage, slot),
    step(_, from, to) {
      fields.fill(0);
      for (let j = 0; j < places.length; j++) {
        for (const share of places[j]) {
          TIME.value = t0 + from + share * (to - from);
          for (let f = 0; f < strengths.length; f++) fields[f * places.length + j] += strengths[f]() / places[j].length;
        }
      }
      slab.step(particle.state, particle.state, slab.factor(matrix, fields), stages);
    },
  };
}
