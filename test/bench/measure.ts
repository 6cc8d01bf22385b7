export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];

const ROUNDS = Number(Deno.env.get("ROUNDS") ?? 3);

/** Measures the contenders in turn, round after round, so that a noisy moment hits all alike. Returns their medians. */
export async function race(contenders, rounds = ROUNDS) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) if (measure) samples[name].push(await measure());
  }
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
}

export const figure = (value) => Number.isFinite(value) ? String(Number(value.toPrecision(3))) : "-";

export function printTable(title, header, rows) {
  const lines = [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  console.log(`\n${title}\n\n${lines.join("\n")}`);
}

export function mustAgree(what, value, expected, tolerance) {
  if (!(Math.abs(value - expected) <= tolerance)) throw new Error(`${what} is ${value}, but should be ${expected}`);
}

export function skip(what, why) {
  console.log(`\nSkipping ${what}: ${why}`);
}
