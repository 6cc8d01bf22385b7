/** A run's series as the table of a `.wlog` file. */
import { withUnit } from "../../format.ts";
import type { StoredRun } from "../run_data.ts";
import { safeWord } from "./names.ts";

const ENERGIES = [
  ...["energy", "kineticEnergy", "interactionEnergy", "pairingEnergy", "currentEnergy", "potentialEnergy"],
  ...["pairingFieldEnergy", "flowEnergy"],
];
/** As the toolkit's dynamic runs have them, after the row's number. */
const TOOLKIT_ORDER = ["atoms_a", "atoms_b", "atoms", ...ENERGIES];

/** Of those of the stages that run in time or, if none does, of the last. */
export function* logLines(run: StoredRun, stages: readonly number[]): Generator<string> {
  const { outline } = run.plan;
  const namesOf = (stage: number) => outline.stages[stage].series.map(({ name }) => name);
  const timed = stages.filter((stage) => namesOf(stage)[0] === "time"),
    chosen = timed.length ? timed : stages.slice(-1);
  const all = chosen.flatMap(namesOf), infos = chosen.flatMap((stage) => outline.stages[stage].series);
  const columns = [...new Set([all[0], ...TOOLKIT_ORDER.filter((name) => all.includes(name)), ...all])];
  // A Fermi gas is told in the toolkit's units, so that scripts for its logs read this one.
  const fermiEnergy = all.includes("energy") && all.includes("energyRatio") ? outline.constants?.eF : undefined;
  const titleOf = (name: string) =>
    fermiEnergy && name === "time"
      ? "time*eF"
      : fermiEnergy && ENERGIES.includes(name)
      ? `${name}/E_FG`
      : withUnit(name, safeWord(infos.find((info) => info.name === name)!.unit ?? ""));
  yield* ["row", ...columns.map(titleOf)].map((title, i) => `# ${i + 1}: ${title}`);
  let count = 0;
  for (const stage of chosen) {
    const own = namesOf(stage), places = columns.map((name) => own.indexOf(name));
    const [energy, ratio] = ["energy", "energyRatio"].map((name) => own.indexOf(name));
    for (const row of run.rows(stage)) {
      const scaleOf = (name: string) =>
        !fermiEnergy ? 1 : name === "time" ? fermiEnergy : ENERGIES.includes(name) ? row[ratio] / row[energy] : 1;
      const values = columns.map((name, i) => row[places[i]] * scaleOf(name));
      yield [count++, ...values].join(" ").replaceAll("NaN", "nan").replaceAll("Infinity", "inf");
    }
  }
}
