/** Adriazola and Goodman, A Reduction-Based Strategy for Optimal Control of Bose-Einstein Condensates (2021). */
import { raised } from "../numerics/optimise/products.ts";
import { breed } from "../numerics/optimise/evolution.ts";
import type { Standing } from "../numerics/optimise/objective.ts";
import { randomStream } from "../numerics/random.ts";
import type { Case, Check } from "./case.ts";
import { checkEach, checksOf, evolve, largestOf, line, listOf, within } from "./tools.ts";

const reduced = (name: string, run: Case["run"]): Case => ({ sheet: "reduced-optimal-control", name, run });

const GROUND = { task: "ground", tolerance: 1e-9 }, BOX = { grid: line(256, -10, 10), interaction: 1 };
const TWO_MODES = { task: "optimise", reduction: "two-mode", dt: 1e-3, penalty: { slope: 1e-4 } };

/** The keys are those of the first optimise stage. */
const squeezing = (keys: object, ...later: object[]) => ({
  ...{ ...BOX, parameters: { u: 1 }, potential: "u * x^2 / 2" },
  stages: [
    GROUND,
    { ...TWO_MODES, duration: 2.5, controls: { u: { to: 100, bounds: [0.1, 300] } }, ...keys },
    ...later,
  ],
});

const splitting = (keys: object, ...later: object[]) => ({
  ...{ ...BOX, parameters: { u: 0 }, potential: "x^2 / 2", spike: "u" },
  stages: [GROUND, { ...TWO_MODES, duration: 10, controls: { u: { to: 30, bounds: [0, 100] } }, ...keys }, ...later],
});

const TRY = { iterations: 0 },
  SINES = { basis: "sine", tolerance: 1e-5 },
  BREED = { method: "evolution", iterations: 30 };

type Numbers = Record<string, number>;

const each = (expected: Numbers, found: Numbers, tolerance: number) =>
  Object.entries(expected).map(([name, value]): Check => [name, value, found[name], tolerance]);

const peaks = ([x, y]: Float64Array) =>
  3 * (1 - x) ** 2 * Math.exp(-x * x - (y + 1) ** 2) - 10 * (x / 5 - x ** 3 - y ** 5) * Math.exp(-x * x - y * y) -
  Math.exp(-((x + 1) ** 2) - y * y) / 3;

const ackley = ([x, y]: Float64Array) =>
  20 + Math.E - 20 * Math.exp(-0.2 * Math.sqrt((x * x + y * y) / 2)) -
  Math.exp((Math.cos(2 * Math.PI * x) + Math.cos(2 * Math.PI * y)) / 2);

/** The best of 20 members after 200 generations, from a box about a corner of its own. */
function bred(cost: (x: Float64Array) => number, reach: number, weight: number): Standing {
  const x = Float64Array.of(0.3 * reach, 0.3 * reach), uniform = randomStream(1);
  const objective = {
    *evaluate(at: Float64Array) {
      yield;
      return cost(at);
    },
  };
  let standing: Standing = { x, slope: x, value: cost(x), vectors: [], numbers: [] };
  for (let generation = 0; generation < 200; generation++) {
    const work = breed(objective, standing, { members: 20, weight, crossover: 0.9, spread: [reach, reach] }, uniform);
    for (let slice = work.next();; slice = work.next()) {
      if (!slice.done) continue;
      standing = slice.value;
      break;
    }
  }
  return standing;
}

export const REDUCED_CONTROL_CASES: Case[] = [
  reduced("1, the levels beside a spike", async (simulate) => {
    const ends = async (to: number) => {
      const [, found] = await simulate(splitting({ ...TRY, duration: 1, controls: { u: { to, bounds: [0, 30] } } }));
      return found.modeCoefficients as number[][];
    };
    const [[none, weak], [, strong]] = [await ends(1), await ends(30)];
    return [
      ...checkEach(
        "at u = 0",
        [0.5, 2.5, 0.39894228, -0.14104740, 0.14960336, 0.01763092, 0.25557240, -0.19947114],
        none,
        1e-7,
      ),
      ...checkEach(
        "at u = 1",
        [0.89274405, 2.75464153, 0.31772659, -0.09194820, 0.14612883, 0.01534899, 0.24063919, -0.12913258],
        weak,
        1e-7,
      ),
      ...checkEach(
        "at u = 30",
        [1.46286038, 3.44416789, 0.29755916, -0.06049502, 0.13675097, 0.02266922, 0.22810657, -0.00075589],
        strong,
        1e-7,
      ),
    ];
  }),
  reduced("2 to 4, squeezing by a straight ramp", async (simulate) => {
    const verify = [1, 2, 3].map((j) => `sin(${j} * pi * t / 2.5)`), slopes = [0.0527592, 0.1098868, 0.1575908];
    const [, found, replay, ground] = await simulate(squeezing({ ...TRY, verify }, evolve(2.5, { dt: 1e-3 }), GROUND));
    const { miss, excess } = found.observables, checks = checksOf(found);
    return [
      ...each(
        { startQ: 0.0952145, q: 0.1087419, p: -0.5731042, upperShare: 0.1701366, miss: 8.869745, cost: 9.065765 },
        found.observables,
        1e-5,
      ),
      ["least H0", 5.620929, miss - excess, 1e-5],
      ...checkEach("slope by the adjoint", slopes, checks.map(({ slope }) => slope), 1e-5),
      ...checkEach("slope by differences", slopes, checks.map(({ slopeByDifferences }) => slopeByDifferences), 1e-5),
      ...each({ infidelity: 0.164865, lowerProjection: 0.828204, upperProjection: 0.130112 }, found.observables, 2e-5),
      ["infidelity of the replay", 0.164865, 1 - replay.observables.fidelity, 2e-5],
      ["ground energy at the end", 5.620102, ground.observables.energy, 1e-6],
    ];
  }),
  reduced("5, squeezing without interaction", async (simulate) => {
    const [, found] = await simulate({ ...squeezing(TRY), interaction: 0 });
    return each({ infidelity: 0.1350268, upperShare: 0.1351294 }, found.observables, 2e-5);
  }),
  reduced("6, splitting by a straight ramp", async (simulate) => {
    const [, { observables }] = await simulate(splitting(TRY));
    return [
      ...each({ q: -0.2514693, p: -0.1256558, miss: 1.712016, cost: 1.716516 }, observables, 1e-5),
      ["least H0", 1.609898, observables.miss - observables.excess, 1e-5],
      ["infidelity", 0.051627, observables.infidelity, 3e-4],
    ];
  }),
  ...[SINES, BREED].map((first) =>
    reduced(
      `7, the best squeezing from ${first === BREED ? "a population's winner" : "the straight ramp"}`,
      async (simulate) => {
        const costs: number[] = [], later = first === BREED ? [{ task: "optimise", ...SINES }] : [];
        const spec = squeezing(first, ...later, evolve(2.5, { dt: 1e-3 }));
        const stages = await simulate(spec, undefined, (row) => "cost" in row && costs.push(row.cost)),
          [found, replay] = stages.slice(-2);
        return [
          ...each({ cost: 5.876325, miss: 5.62142 }, found.observables, 1e-5),
          ...checkEach("coefficient", [-15.782, -5.942, -1.830, 0.241], listOf(found.coefficients), 0.01),
          ["iterations, below 100", 0, found.steps, 99],
          within(0.05, "infidelity of the replay", 7.45e-4, 1 - replay.observables.fidelity),
          ["the first stage's cost, below 7", 5.876325, stages[1].observables.cost, 7 - 5.876325],
          ["the largest rise of the cost", 0, Math.max(0, ...costs.slice(1).map((cost, i) => cost - costs[i])), 1e-12],
        ];
      },
    )
  ),
  reduced("7, Sobolev descent", async (simulate) => {
    const descent = (space: string) => ({
      task: "optimise",
      method: "descent",
      lineSearch: "backtracking",
      space,
      iterations: 10,
    });
    const [, ...found] = await simulate(
      squeezing({ ...BREED, dt: 2.5 / 1600, iterations: 3 }, descent("h2"), descent("h1")),
    );
    return [1, 2].map((i): Check => {
      const [start, end] = [found[i - 1], found[i]].map(({ observables }) => observables.cost);
      return [
        `the cost with p = ${3 - i}, between its bound and where it began`,
        (5.81695 + start) / 2,
        end,
        (start - 5.81695) / 2 - 1e-3,
      ];
    });
  }),
  reduced("8, the best splitting", async (simulate) => {
    const spec = splitting({ ...BREED, dt: 1.25e-2 }, { task: "optimise", ...SINES }, evolve(10, { dt: 1e-3 }));
    const [, first, found, replay] = await simulate(spec);
    return [
      ["cost", 1.614830, found.observables.cost, 1e-5],
      ...checkEach("coefficient", [-2.244, -1.005, -0.556], listOf(found.coefficients), 0.01),
      ["the population's cost", 1.628, first.observables.cost, 0.012],
      within(0.1, "infidelity of the replay", 8.2e-3, 1 - replay.observables.fidelity),
    ];
  }),
  reduced("9, differential evolution on test functions", () => {
    const [bowl, hills] = [bred(ackley, 5, 0.8), bred(peaks, 3, 0.6)];
    return Promise.resolve([
      ["Ackley's least value", 0, bowl.value, 1e-6],
      ["that of the peaks", -6.551133, hills.value, 1e-6],
      ...checkEach("its place", [0.228279, -1.625535], [...hills.x], 1e-6),
    ]);
  }),
  reduced("10, Sobolev gradients of a constant", () => {
    const [duration, intervals] = [2.5, 20], load = new Float64Array(intervals - 1).fill(duration / intervals);
    const error = (bend: number, exact: (product: number) => number) =>
      largestOf(
        raised({ size: 0, slope: 1, bend }, duration, load).map((value, i) => {
          const time = duration * (i + 1) / intervals;
          return value - exact(time * (duration - time));
        }),
      );
    return Promise.resolve([["p = 1", 0, error(0, (own) => own / 2), 1e-10], [
      "p = 2",
      0,
      error(1, (own) => own * own / 24),
      1e-10,
    ]]);
  }),
];
