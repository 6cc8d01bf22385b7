/** Reports the kinetic energy's spectra and the momentum distribution, as means over the paths. */
import { KINETIC_PARTS, type KineticSpectra, type Spectrometer } from "../../../analysis/spectra.ts";
import { Moments } from "../../../numerics/moments.ts";
import { sumOf } from "../../../numerics/vectors.ts";
import { evenField } from "../../../run/even_field.ts";
import { type ColumnInfo, componentOf, type Exhibit } from "../../../run/outputs.ts";
import { labelled, type Units } from "../../../spec/units/system.ts";
import { lazy } from "../../grid/context.ts";
import type { Sight, Tracker } from "../../stepping/watch.ts";
import type { Component } from "../physics.ts";

export const SPECTRA_COLUMNS: ColumnInfo[] = KINETIC_PARTS.map((part) => (
  { name: `${part}Energy`, chart: "Parts of the kinetic energy" }
));

/** The mean over the paths of shells that each component adds to. */
function meanShells(
  { eachPath }: Sight,
  length: number,
  count: number,
  add: (shells: Float64Array, own: Parameters<typeof evenField>[0], a: number) => void,
) {
  const moments = new Moments(length), shells = new Float64Array(length);
  eachPath((field) => {
    const even = evenField(field);
    shells.fill(0);
    for (let a = 0; a < count; a++) add(shells, componentOf(even, a), a);
    moments.add(shells);
  });
  return moments;
}

const wavenumbersOf = ({ waves, shellWidth }: Spectrometer) => Array.from(waves, (_, j) => j * shellWidth);

/** A logarithmic axis has no room for k = 0. */
function curveOf(
  title: string,
  k: number[],
  lines: Record<string, number[]>,
  units?: Units,
  errors?: Record<string, number[]>,
): Exhibit {
  const shown = (all: Record<string, number[]>) =>
    Object.fromEntries(Object.entries(all).map(([name, line]) => [name, line.slice(1)]));
  const x = { name: labelled("k", units, [-1, 0, 0]), values: k.slice(1) };
  return { kind: "curve", title, x, lines: shown(lines), errors: errors && shown(errors), logarithmic: "xy" };
}

export const spectraTracker =
  (meter: () => Spectrometer, components: readonly Component[], units?: Units): Tracker => (sight) => {
    const spectrometer = meter(), { waves: { length }, shellWidth } = spectrometer, k = wavenumbersOf(spectrometer);
    const parts = (all: Float64Array) =>
      Object.fromEntries(
        KINETIC_PARTS.map((part, i) => [part, all.subarray(i * length, (i + 1) * length)]),
      ) as KineticSpectra;
    const { means } = meanShells(
      sight,
      3 * length,
      components.length,
      (shells, own, a) =>
        spectrometer.addEnergies(parts(shells), own, components[a].kinetic / (sight.observables.norm || 1)),
    );
    const energies = Object.entries(parts(means)), factor = (units?.energyFactor ?? 1) / shellWidth;
    const values = Object.fromEntries(energies.map(([part, shells]) => [`${part}Energy`, sumOf(shells)]));
    const lines = () =>
      Object.fromEntries(energies.map(([part, shells]) => [part, Array.from(shells, (energy) => factor * energy)]));
    const title = `Spectra of the kinetic energy${units ? ` (${units.energy} ${units.length})` : ""}`;
    return {
      values,
      exhibits: () => [curveOf(title, k, lines(), units)],
      result: () => ({ ...values, spectra: { k, ...lines() } }),
    };
  };

export const momentumTracker = (meter: () => Spectrometer, count: number, units?: Units): Tracker => (sight) => {
  const distribution = lazy(() => {
    const spectrometer = meter(), { waves } = spectrometer;
    const moments = meanShells(sight, waves.length, count, (shells, own) => spectrometer.addAtoms(shells, own));
    const perWave = (shells: Float64Array) => Array.from(shells, (atoms, j) => waves[j] && atoms / waves[j]);
    const errors = perWave(moments.standardErrors);
    return {
      ...{ k: wavenumbersOf(spectrometer), waves: [...waves], occupation: perWave(moments.means) },
      standardErrors: errors.some(Number.isNaN) ? undefined : errors,
    };
  });
  return {
    exhibits() {
      const { k, occupation, standardErrors } = distribution(), name = "atoms in a wave";
      return [
        curveOf(
          "Momentum distribution",
          k,
          { [name]: occupation },
          units,
          standardErrors && { [name]: standardErrors },
        ),
      ];
    },
    result: () => ({ momentum: distribution() }),
  };
};
