/** The crystal stage: the ions' equilibrium and their normal modes. */
import { formatNumber } from "../../../format.ts";
import { eigensystemBytes } from "../../../numerics/dense/hermitian.ts";
import { plus } from "../../../numerics/triples.ts";
import { addScaled } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import type { Laboratory } from "../laboratory.ts";
import {
  type Conclusion,
  iterating,
  type Iteration,
  type Procedure,
  type Report,
  type Setting,
  type Stage,
} from "../stage.ts";
import { descend, FREE, largestIn, outlookFrom, wellNear } from "./equilibrium.ts";
import { Forces } from "./forces.ts";
import { ionsPicture, triplesOf } from "./pictures.ts";
import { describeOverdrive } from "./stability.ts";

const MOST_ITERATIONS = 2000;

/** Between the nearest two. */
function spacingOf(places: Float64Array): number {
  let least = Infinity;
  for (let a = 3; a < places.length; a += 3) {
    for (let b = 0; b < a; b += 3) {
      least = Math.min(
        least,
        Math.hypot(places[a] - places[b], places[a + 1] - places[b + 1], places[a + 2] - places[b + 2]),
      );
    }
  }
  return least;
}

class Crystal implements Procedure {
  /** The last step's length. */
  readonly arrays = { last: Float64Array.of(Infinity) };
  readonly #forces: Forces;

  constructor(readonly laboratory: Laboratory, readonly setting: Setting) {
    this.#forces = new Forces(laboratory.potentials, laboratory.supply, laboratory.apparatus.ions);
  }

  #checkDrive(places: Float64Array): void {
    const overdrive = describeOverdrive(this.laboratory, places);
    if (overdrive) throw new RunFailure(overdrive);
  }

  /** Unless all have places of their own, they start in a row along the weakest direction of the well. */
  #seed(): void {
    const { machine, potentials, supply, places, velocities, apparatus: { ions, coulomb } } = this.laboratory;
    const { spec, index, centre } = this.setting;
    const isFirst = !spec.stages.slice(0, index).some(({ task }) => ["crystal", "evolve", "shuttle"].includes(task));
    velocities.fill(0);
    if (isFirst && ions.every(({ place }) => place)) return;
    const { place, modes: { values, vectors: [weakest] } } = wellNear(
      machine,
      new Forces(potentials, supply, [ions[0]]),
      centre,
    );
    this.#checkDrive(place);
    if (!(values[0] > FREE * values[2])) {
      const way = AXIS_NAMES[weakest.findIndex((part) => Math.abs(part) === largestIn(weakest))];
      throw new RunFailure(
        `The trap does not hold the ions along ${way}; check the signs of the voltages, or raise the rf`,
      );
    }
    // James, Appl. Phys. B 66, 181 (1998), fits the least spacing so.
    const spacing = 2.018 * Math.cbrt(coulomb * ions[0].charge ** 2 / (ions[0].mass * values[0])) /
      ions.length ** 0.559;
    const way = Math.sign(weakest.find((part) => Math.abs(part) === largestIn(weakest))!);
    places.set(ions.flatMap((_, i) => plus([...place], [...weakest], way * spacing * (i - (ions.length - 1) / 2))));
  }

  iterate(done: number, report: Report): Iteration {
    const { machine, places, apparatus } = this.laboratory, { last } = this.arrays;
    if (!done) this.#seed();
    const outlook = outlookFrom(machine, this.#forces, places), { values, vectors } = outlook.modes;
    const scale = Math.min(apparatus.reach, spacingOf(places));
    const move = last[0] = descend(this.#forces, places, outlook, scale, last[0]),
      isSaddle = values[0] < -FREE * largestIn(values);
    // A chain that should be a zigzag feels no force towards it.
    if (!move && isSaddle) addScaled(places, 0.05 * scale / largestIn(vectors[0]), vectors[0]), last[0] = Infinity;
    if (done === MOST_ITERATIONS) {
      throw new RunFailure(
        `The ions have not come to rest in ${done} iterations; check that the trap holds them all, or give their positions`,
      );
    }
    if (places.length > 3) report.exhibit(ionsPicture("The crystal", places, apparatus));
    return {
      row: { iteration: done, potentialEnergy: outlook.energy, move: move || NaN },
      fraction: done / (done + 10),
      isLast: !move && !isSaddle,
    };
  }

  conclude(report: Report): Conclusion {
    const { machine, places, apparatus: { ions, drive } } = this.laboratory,
      { energy, modes: { values, vectors } } = outlookFrom(machine, this.#forces, places);
    this.#checkDrive(places);
    const modes = vectors.map((vector, k) => {
      const shares = AXIS_NAMES.map((_, axis) => ions.reduce((sum, _, i) => sum + vector[3 * i + axis] ** 2, 0));
      return {
        modeFrequency: Math.sqrt(Math.max(0, values[k])),
        along: AXIS_NAMES[shares.indexOf(Math.max(...shares))],
        shape: triplesOf(vector),
      };
    });
    const levels = modes.map(({ modeFrequency, along }) => ({
      value: modeFrequency,
      family: `along ${along}`,
      residual: 0,
    }));
    report.exhibit({ kind: "ladder", title: "Normal modes", name: "frequency", levels });
    const beta = 2 * modes.at(-1)!.modeFrequency / drive;
    if (drive && beta > 0.3) {
      report.warn(
        "pseudopotential",
        `The highest mode has β = ${formatNumber(beta, 2)}, where the pseudopotential is off by ` +
          `${beta > 0.45 ? "a tenth or more" : "several per cent"}; compare with a trap stage`,
      );
    }
    const observables = {
      potentialEnergy: energy,
      lowestFrequency: modes[0].modeFrequency,
      ...ions.length > 1 && { spacing: spacingOf(places) },
    };
    return { result: { observables, positions: triplesOf(places), modes } };
  }
}

function warningsOf({ apparatus: { ions }, index }: Setting): string[] {
  const unplaced = ions.findIndex(({ place }) => !place);
  return unplaced < 0 || !ions.some(({ place }) => place) ? [] : [
    `Stage ${
      index + 1
    } ignores the ions' positions, as ions[${unplaced}] has none, and lines them up in their order; ` +
    `give a "position" to all or to none`,
  ];
}

export const readCrystal = (setting: Setting): Stage => ({
  ...{
    task: "crystal",
    effort: 100 * setting.apparatus.ions.length,
    bytes: 3 * eigensystemBytes(3 * setting.apparatus.ions.length),
  },
  series: [{ name: "iteration" }, { name: "potentialEnergy", chart: "Energy" }, {
    name: "move",
    chart: "Step over the spacing",
    logarithmic: true,
  }],
  warnings: warningsOf(setting),
  open: iterating(setting, (laboratory) => new Crystal(laboratory, setting)),
});
