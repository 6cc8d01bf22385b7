/** The names of what the model reports. */
import * as R from "../../numerics/formula/real.ts";
import type { SeriesInfo } from "../../run/outputs.ts";
import { type Dimension, LENGTH } from "../../spec/units/table.ts";
import { TIME } from "../grid/symbols.ts";
import { perAxis } from "../particles/names.ts";
import { windowColumns } from "../stepping/fits.ts";
import type { Physics } from "./physics.ts";
import type { EvolveStage, Problem } from "./problem.ts";
import { RATES } from "./profiles.ts";

const LENGTHS = ["centre", "cloudCentre", "jointCentre", "width", "cloudWidth", "ballisticWidth"].flatMap((name) =>
  perAxis(name)
);
const DENSITIES = ["centralDensity", "peakDensity", "cloudCentralDensity", "cloudPeakDensity"];

export const OBSERVABLES = [
  ...[
    "atoms",
    "condensateAtoms",
    "cloudAtoms",
    "energy",
    "kineticEnergy",
    "cloudKineticEnergy",
    "centralDensity",
    "peakDensity",
  ],
  ...LENGTHS.slice(0, -3),
];

export const reservedWith = (fits: readonly string[]) => [
  ...[...OBSERVABLES, ...LENGTHS, ...DENSITIES, ...RATES, ...windowColumns(fits).map(({ name }) => name)],
  ...["chemicalPotential", "chemicalPotential_cloud", "smoothing", "particles", "particlesPerCell", "normGap"],
  ...["largestProbability", "overflows"],
];

/** Of those that are neither energies nor pure numbers. */
export const DIMENSIONS = [
  ...[...LENGTHS, "smoothing"].map((name) => [name, LENGTH]),
  ...DENSITIES.map((name) => [name, [-3, 0, 0]]),
  ...RATES.map((name) => [name, [0, -1, 0]]),
] as [string, Dimension][];

export const conservesEnergy = ({ condensate, cloud, staticCloud }: Physics) =>
  !staticCloud && ![condensate, cloud].some(({ potential }) => R.mentions(potential, TIME));

export const isReleased = ({ cloud, staticCloud }: Physics) => !staticCloud && R.isZero(cloud.potential);

export const EQUILIBRIUM_SERIES: SeriesInfo = [
  { name: "iteration" },
  { name: "change", chart: "Change in an iteration", logarithmic: true },
  { name: "condensateAtoms", chart: "Atoms in the condensate" },
  { name: "chemicalPotential", chart: "Chemical potential" },
];

export function seriesOf(
  { measures, grid, atoms, cloud, fits, window, maySlosh, mayCollide }: Problem,
  stage: EvolveStage,
): SeriesInfo {
  const on = (chart: string | false | undefined, ...names: string[]) =>
    names.map((name) => ({ name, chart: chart || undefined }));
  // On a radial grid, x stands for all the axes that the radius spans.
  const { power } = grid.axes[0],
    along = (chart: string | false, name: string) =>
      perAxis(name).map((name, axis) => ({ name, chart: axis && axis <= power ? undefined : chart || undefined }));
  const centres = (isThere: unknown, name: string) =>
    perAxis(name).map((name, axis) => ({
      name,
      chart: isThere && maySlosh && (!power || axis > power) ? "Centres" : undefined,
    }));
  const ofCloud = (columns: SeriesInfo) => cloud ? columns : [];
  return [
    { name: "time" },
    ...measures.map(({ name, chart }) => ({ name, chart, own: true })),
    ...along(!!atoms && "Condensate's widths", "width"),
    ...ofCloud([
      ...along("Cloud's widths", "cloudWidth"),
      ...isReleased(stage) ? along("Cloud's widths", "ballisticWidth") : [],
    ]),
    ...centres(atoms, "centre"),
    ...ofCloud([...centres(true, "cloudCentre"), ...centres(atoms, "jointCentre")]),
    ...window ? windowColumns(fits) : [],
    ...on(mayCollide && "Atoms", "condensateAtoms", "cloudAtoms"),
    ...mayCollide
      ? [...on("Atoms that collide in unit time", ...RATES), ...on("Probabilities above 1", "overflows")]
      : [],
    { name: "atoms", chart: mayCollide ? "All atoms" : undefined, conserved: !stage.staticCloud },
    { name: "energy", chart: "Energy per atom", conserved: conservesEnergy(stage) },
    ...on(undefined, "kineticEnergy", "centralDensity", "peakDensity"),
    ...ofCloud([
      ...on(undefined, "cloudKineticEnergy", "particles"),
      ...on("Particles in an occupied cell", "particlesPerCell"),
    ]),
    ...power && atoms ? on("The leapfrog's gap in norm", "normGap") : [],
  ];
}
