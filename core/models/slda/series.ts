/** What the stages report, and the charts that it is drawn on. */
import type { ColumnInfo, SeriesInfo } from "../../run/outputs.ts";
import type { Problem, Stage } from "./reading/problem.ts";

/** In the order of the paper's sum. */
export const PARTS = [
  ...["kineticEnergy", "interactionEnergy", "pairingEnergy", "currentEnergy"],
  ...["potentialEnergy", "pairingFieldEnergy", "flowEnergy"],
] as const;

const SPIN_MU = ["chemicalPotential_a", "chemicalPotential_b"], SPIN_ATOMS = ["atoms_a", "atoms_b"];

export const REPORTED = [
  ...["atoms", ...SPIN_ATOMS, "energy", "energyRatio", ...PARTS, "meanGap", "peakGap", "angularMomentum"],
  ...["chemicalPotential", ...SPIN_MU, "iteration", "residual", "energyChange"],
];

export function seriesOf({ isPolarised, measures }: Problem, stage: Stage): SeriesInfo {
  const conserves = stage.task === "evolve" ? stage.conserves : undefined;
  const on = (chart: string | undefined, ...names: string[]) => names.map((name): ColumnInfo => ({ name, chart }));
  const convergence = on("Convergence", "residual", "energyChange").map((column) => ({ ...column, logarithmic: true }));
  return [
    { name: conserves ? "time" : "iteration" },
    ...stage.task === "static" ? convergence : [],
    ...measures.map(({ name, chart }) => ({ name, chart, own: true })),
    { name: "energy", conserved: conserves?.energy },
    ...on("Energy over E_FG", "energyRatio"),
    ...on("The gas's own energies", ...PARTS.slice(0, 3)),
    ...on("Energies of the flow and the fields", ...PARTS.slice(3)),
    ...on("Gap", "meanGap", "peakGap"),
    { name: "atoms", conserved: conserves?.atoms, chart: conserves?.atoms || isPolarised ? undefined : "Atoms" },
    ...on(isPolarised ? "Atoms" : undefined, ...SPIN_ATOMS),
    ...conserves ? [] : on("Chemical potential", "chemicalPotential", ...isPolarised ? SPIN_MU : []),
    ...stage.lattice.dimensions > 1 ? on("Angular momentum", "angularMomentum") : [],
  ];
}
