import { quench } from "../support/specs.ts";
import { figure, printTable, race } from "./measure.ts";
import { label, ours } from "./solver.ts";

const DIPOLES = { dipolar: { strength: 5, axis: [1, 0, 2] } };

const TERMS = {
  "dipoles": DIPOLES,
  "dipoles, fluctuations and loss": { ...DIPOLES, lhy: 20, threeBodyLoss: 0.1 },
  "absorber": { absorber: {} },
  "damping": { reservoir: { damping: 0.01, chemicalPotential: 5 } },
  "temperature": { reservoir: { damping: 0.01, chemicalPotential: 5, temperature: 0.01, cutoff: 15 } },
};

export async function terms() {
  const rows = [];
  for (const [dimensions, points, steps] of [[2, 256, 1500], [2, 1024, 100], [3, 64, 400], [3, 128, 100]]) {
    for (const backend of ["native", "wasm"]) {
      const timed = (keys, share = 1) => async () => {
        const spec = quench(dimensions, points, Math.ceil(share * steps), {
          trap: [0, 0, dimensions === 2 ? 20 : 0],
          ...keys,
        });
        return (await ours(spec, backend, 1)).msPerStep;
      };
      const others = Object.entries(TERMS).map(([name, keys]) => [name, timed(keys, keys.reservoir ? 0.25 : 1)]);
      const ms = await race({ contact: timed({}), ...Object.fromEntries(others) });
      rows.push([
        label(dimensions, points),
        backend,
        ...Object.keys(TERMS).map((name) => figure(ms[name] / ms.contact)),
      ]);
    }
  }
  printTable("Cost of a step relative to one with contact alone, one thread", [
    "grid",
    "back end",
    ...Object.keys(TERMS),
  ], rows);
}
