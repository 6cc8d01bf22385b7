/** What is told of a state that was solved for. */
import { formatNumber } from "../../../format.ts";
import type { StageResult, TaskOutput } from "../../../run/model.ts";
import type { Exhibit, Points } from "../../../run/outputs.ts";
import { warnOfMeasures } from "../../grid/measures.ts";
import { rounded } from "../../particles/picture.ts";
import type { Numbers } from "../../stepping/watch.ts";
import type { Bench } from "../bench.ts";
import type { OrbitalStore } from "../orbitals/store.ts";

const LISTED = 12, DRAWN = 1500;
/** A gap below this share of εF has collapsed. */
const FAINT_GAP = 1e-3;

const nearestZero = ({ labels }: OrbitalStore) => labels.toSorted((a, b) => Math.abs(a.energy) - Math.abs(b.energy));

/** States in a vortex's core lie inside the gap. */
export function spectrumOf({ store, mean: { reference, fields: { lattice } } }: Bench): Exhibit {
  const lowest = nearestZero(store).slice(0, DRAWN).filter(({ energy }, i) =>
    i < LISTED || Math.abs(energy) < 1.5 * reference.eF
  );
  const places: Points = lattice.across.length
    ? {
      [lattice.across.length > 1 ? "k across" : "k along the uniform axis"]: lowest.map(({ block }) =>
        rounded(Math.sqrt(store.blocks[block].square))
      ),
    }
    : { level: lowest.map((_, i) => i + 1) };
  const points = { ...places, E: lowest.map(({ energy }) => rounded(energy)) };
  return { kind: "particles", title: "Quasiparticle spectrum", points, isStretched: true };
}

export function observeSolved({ observe, mean: { mu: [{ value: a }, { value: b }], fields } }: Bench): Numbers {
  return {
    ...{ ...observe(), chemicalPotential: (a + b) / 2 },
    ...fields.isPolarised && { chemicalPotential_a: a, chemicalPotential_b: b },
  };
}

export function concludeSolved(bench: Bench, time: number, output: TaskOutput): StageResult {
  const { store, held: { cutoff }, mean: { reference: { kF, eF } }, problem, index } = bench,
    observables = observeSolved(bench);
  const isCollapsed = observables.peakGap < FAINT_GAP * eF;
  if (isCollapsed) {
    output.warn(
      `gap ${index}`,
      `The gap of stage ${index + 1} has collapsed, to ${
        formatNumber(observables.peakGap / eF, 2)
      } eF. Unless the gas is ` +
        `too hot, polarised or weakly bound to pair, start from a larger "initial" delta, with "history": 0`,
    );
  }
  const measured = problem.measures.filter(({ axes }) => axes <= bench.mean.fields.lattice.dimensions);
  warnOfMeasures(
    Object.fromEntries(measured.map(({ name }) => [name, observables[name]])),
    `in stage ${index + 1}`,
    output,
  );
  output.exhibit(spectrumOf(bench));
  output.frame(time, bench.field());
  return {
    ...{
      observables,
      isCollapsed,
      orbitals: store.labels.length,
      kF,
      eF,
      ..."energy" in cutoff && { cutoff: cutoff.energy },
    },
    quasiparticleEnergies: nearestZero(store).slice(0, LISTED).map(({ energy }) => energy),
  };
}
