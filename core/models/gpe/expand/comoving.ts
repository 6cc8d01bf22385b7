/**
 * Time of flight on a grid whose axes stretch by b = √(1 + (rate t)²). With ψ(r) = φ(r / b) exp(i Σ m ḃ r² / 2b) / √Πb,
 * φ obeys an equation of the same kind, whatever b is: Castin and Dum, Phys. Rev. Lett. 77, 5315 (1996).
 */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Measure } from "../../grid/measures.ts";
import { atDensities, bind, DENSITIES, POSITION, STATE, TIME } from "../../grid/symbols.ts";
import type { Physics } from "../physics.ts";

export const stretchesAt = (rates: readonly number[], time: number) => rates.map((rate) => Math.hypot(1, rate * time));

/** The axes stretch about the middle of the box. */
export type Expansion = { rates: number[]; centre: number[] };

function frameOf({ rates, centre }: Expansion) {
  const squares = rates.map((rate) => R.add(1, R.square(R.mul(rate, TIME)))), stretch = squares.map(R.sqrt);
  const offsets = centre.map((middle, i) => R.sub(POSITION[i], middle));
  return {
    squares,
    stretch,
    offsets,
    volume: R.product(stretch),
    places: stretch.map((b, i) => R.add(centre[i], R.mul(b, offsets[i]))),
  };
}

/** The terms for φ, but for the force of the frame. Their energies are those of ψ. */
export function comovingTerms(physics: Physics, expansion: Expansion): Physics {
  const { stretch, volume, places } = frameOf(expansion), { components, nonlinear, dipolar } = physics;
  const moved = (formula: R.Formula) => bind(formula, places, TIME),
    diluted = (formula: R.Formula) => R.div(moved(formula), volume);
  const thinned = (formula: R.Formula) =>
    atDensities(moved(formula), components.map((_, a) => R.div(DENSITIES[a], volume)));
  return {
    components: components.map((own) => ({ ...own, potential: C.each(own.potential, moved) })),
    interaction: physics.interaction.map((row) => row.map(diluted)),
    ...{ spin: diluted(physics.spin), singlet: diluted(physics.singlet) },
    nonlinear: nonlinear &&
      {
        potentials: nonlinear.potentials.map((z) => C.each(z, thinned)),
        energy: R.mul(volume, thinned(nonlinear.energy)),
      },
    threeBodyLoss: R.div(diluted(physics.threeBodyLoss), volume),
    dipolar: dipolar && { ...dipolar, strength: diluted(dipolar.strength), stretch },
    ...{ rabi: C.each(physics.rabi, moved), rotation: physics.rotation, expansion: expansion.rates },
  };
}

/** With the potential m b b̈ x² / 2 of the frame. */
export function comovingEquation(physics: Physics, expansion: Expansion): Physics {
  const terms = comovingTerms(physics, expansion), { squares, offsets } = frameOf(expansion), { rates } = expansion;
  const inertia = (kinetic: number) =>
    R.sum(rates.map((rate, i) => R.mul(R.div(rate * rate / (4 * kinetic), squares[i]), R.square(offsets[i]))));
  return {
    ...terms,
    components: terms.components.map((own) => ({
      ...own,
      potential: C.add(own.potential, C.complex(inertia(own.kinetic))),
    })),
  };
}

/** The same measures of ψ, in terms of φ. */
export function comovingMeasures(
  measures: readonly Measure[],
  { components }: Physics,
  expansion: Expansion,
): Measure[] {
  const { volume, places, offsets } = frameOf(expansion), { rates } = expansion;
  const chirp = R.sum(rates.map((rate, i) => R.mul(R.mul(rate * rate / 4, TIME), R.square(offsets[i]))));
  const psi = components.map(({ kinetic }, a) =>
    C.mul(STATE[a], C.scale(C.unit(R.div(chirp, kinetic)), R.div(1, R.sqrt(volume))))
  );
  return measures.map((own) => (
    { ...own, formula: R.mul(own.kind === "integral" ? volume : 1, bind(own.formula, places, TIME, psi)) }
  ));
}
