/** Harmonic traps, and what their tight axes make of the gas's couplings. */
import * as R from "../../../numerics/formula/real.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import type { Located } from "../../grid/problem.ts";
import { POSITION } from "../../grid/symbols.ts";
import { componentKeyAt, tightTrapAt } from "../terms.ts";
import type { StageReading } from "./physics_reader.ts";

function frequency({ terms, time }: StageReading, [given, path]: Located<unknown>, axis: number): R.Formula {
  const term = (Array.isArray(given) ? [given[axis], [...path, axis]] : [given, path]) as Located;
  return terms.real(term, time, ["t"]);
}

/** m ω² x² / 2 along the grid's axes, for a component with this kinetic coefficient. */
export function trapPotential(reading: StageReading, name: string, kinetic: number): R.Formula {
  const trap = componentKeyAt(reading.spec, reading.stage, name, "trap"), { axes } = reading.terms;
  if (!trap) return R.real(0);
  if (Array.isArray(trap[0]) && trap[0].length !== axes.length && trap[0].length !== 3) {
    refuse(
      trap[1],
      `is ${quote(trap[0])}; give a frequency for each of the ${axes.length} axes, or for all of x, y and z`,
    );
  }
  return R.sum(
    axes.map((_, axis) =>
      R.mul(R.div(R.square(frequency(reading, trap, axis)), 4 * kinetic), R.square(POSITION[axis]))
    ),
  );
}

/** The oscillator's lengths along the axes that the grid lacks. It is undefined if the trap does not give them. */
export function tightWidths(reading: StageReading, name: string, kinetic: number): R.Formula[] | undefined {
  const { length } = reading.terms.axes, trap = tightTrapAt(reading.spec, reading.stage, name);
  if (length === 3) return [];
  return trap && [0, 1, 2].slice(length).map((axis) => {
    const omega = frequency(reading, trap, axis);
    if (R.constantValue(omega)! <= 0) {
      refuse(
        [...trap[1], axis],
        `${quote(trap[0][axis])} holds no gas in a tight axis; give a positive frequency, or to release the gas ` +
          `along the grid's axes only their ${length}`,
      );
    }
    return R.sqrt(R.div(2 * kinetic, omega));
  });
}

/** ∫ |φ|^power over the tight axes, by which a term in that power of ψ is reduced. */
export function tightShare(widths: readonly R.Formula[], power: number): R.Formula {
  const perAxis = (width: R.Formula) =>
    R.mul(Math.sqrt(2 / power), R.exp(R.mul(1 - power / 2, R.log(R.mul(Math.sqrt(Math.PI), width)))));
  return R.product(widths.map(perAxis));
}

export function refuseWithoutWidths([given, path]: Located<unknown>, otherwise: string): never {
  refuse(
    path,
    `${quote(given)} is a property of the gas in three dimensions; give "trap" its frequencies along all of x, y ` +
      `and z, the tight ones last${otherwise}`,
  );
}
