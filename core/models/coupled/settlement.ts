/** What follows from an equilibrium once it is found: its particles, its rates and its report. */
import { formatNumber } from "../../format.ts";
import { Random } from "../../numerics/random.ts";
import { extremesOf, sumOf } from "../../numerics/vectors.ts";
import { RunFailure, type StageResult, type TaskOutput } from "../../run/model.ts";
import type { FieldData } from "../../run/outputs.ts";
import { type Landscape, landscapeOf } from "../grid/landscape.ts";
import type { Extent } from "../particles/frequencies.ts";
import { along } from "../particles/names.ts";
import { FILLINGS, sampleGas, type Survey, thermalDensity, warnOfSampler } from "../particles/sampler.ts";
import type { Numbers } from "../stepping/watch.ts";
import { checkCondensate, checkReach } from "./health.ts";
import { Observer } from "./observer.ts";
import { portraitsOf } from "./portraits.ts";
import type { Problem } from "./problem.ts";
import { type Profiles, RATES, Shells } from "./profiles.ts";
import { exchangeRates, thermalRate } from "./rates.ts";
import type { Cloud } from "./species.ts";
import type { State } from "./state.ts";
import type { Territory } from "./survey.ts";

/** The whole potential of an atom of the cloud at rest. */
export function restingHeight({ mesh, rest }: State, { stages: [{ cloud }] }: Problem): Landscape {
  const bare = landscapeOf(cloud.potential, 3), field = mesh.reader(rest.field);
  return (place) => bare(place) + field(place);
}

/** `lead` is the cloud's chemical potential less the condensate's. */
function ratesAtRest(state: State, problem: Problem, cloud: Cloud, lead: number): Profiles {
  const { coupling, collisions: { crossSection, isGapExact } } = problem.stages[0], { depth } = state.rest;
  const shells = new Shells(problem.sizes), density = state.condensateDensity(state.newArray());
  const [leaving, entering] = [state.newArray(), state.newArray()], both = new Float64Array(2);
  const least = 1e-8 * extremesOf(density)[1], { temperature } = cloud;
  density.forEach((own, node) => {
    if (own <= least) return;
    exchangeRates(
      both,
      cloud,
      depth[node],
      isGapExact ? depth[node] + lead / temperature : coupling * own / temperature,
    );
    leaving[node] = own * both[0], entering[node] = own * both[1];
  });
  const over = (rate: (node: number) => number) => shells.integrals(state, (node) => crossSection * rate(node));
  return {
    thermalRate: over((node) => thermalRate(cloud, depth[node])),
    outRate: over((node) => leaving[node]),
    inRate: over((node) => entering[node]),
  };
}

/**
 * The sample's own mean would slosh for ever, and shifting it away would take it off a lattice's sites. So a few
 * more draws take the place of earlier ones wherever that brings the mean nearer to the centre.
 */
function draw(
  { particles }: State,
  problem: Problem,
  survey: Survey,
  atoms: number,
  { centre, widths }: Omit<Extent, "spreads">,
): number {
  const { particles: count, grid, seed } = problem, { places, velocities } = particles, excess = [0, 0, 0];
  const miss = (sums: number[]) => Math.hypot(...sums.map((sum, axis) => sum / widths[axis]));
  let drawn = particles.count = 0;
  const unresolved = sampleGas(
    survey,
    count + Math.ceil(20 * Math.sqrt(count)),
    new Random().start(seed),
    (place, velocity) => {
      const isNew = drawn < count, p = drawn++ % count;
      const next = excess.map((sum, axis) => sum + place[axis] - (isNew ? centre[axis] : places[axis][p]));
      if (isNew) particles.add(atoms / count);
      else if (miss(next) >= miss(excess)) return;
      for (let axis = 0; axis < 3; axis++) {
        excess[axis] = next[axis], places[axis][p] = place[axis], velocities[axis][p] = velocity[axis];
      }
    },
  );
  particles.centre(0, [...centre.map((own) => grid.isClosed ? undefined : own), 0, 0, 0]);
  return unresolved;
}

/** Draws the particles. Returns what is known of the cloud more exactly than they tell it. */
function settleCloud(state: State, problem: Problem, cloud: Cloud, territory: Territory, mu: number): Numbers {
  const { balance: { chemicalPotential }, rest } = state;
  const survey = territory.survey(cloud, chemicalPotential, restingHeight(state, problem));
  const isBose = cloud.statistics === "bose", { centre, widths } = territory.momentsOf(survey);
  const bosons = state.integral(state.levels[0].re, state.levels[0].re), atoms = cloud.atoms ?? problem.atoms - bosons;
  const saturation = -extremesOf(rest.depth)[0];
  if (isBose && cloud.atoms && saturation > 0.01) {
    throw new RunFailure(`A Bose cloud of ${formatNumber(atoms)} atoms is past saturation; give it fewer, or raise T`);
  }
  if (!(atoms > 1e-9 * problem.atoms && widths.every(Number.isFinite))) {
    throw new RunFailure(`The cloud has next to no atoms; raise the "temperature", or leave that out`);
  }
  const unresolved = draw(state, problem, survey, atoms, { centre, widths });
  const rates = isBose ? ratesAtRest(state, problem, cloud, chemicalPotential - mu) : undefined;
  state.balance = { chemicalPotential, unresolved, rates };
  return {
    chemicalPotential_cloud: chemicalPotential,
    ...along("cloudWidth", (axis) => widths[axis]),
    cloudCentralDensity: thermalDensity(cloud) *
      FILLINGS[cloud.statistics]((chemicalPotential - survey.height(centre)) / cloud.temperature),
    cloudPeakDensity: extremesOf(rest.density)[1],
    ...rates && Object.fromEntries(RATES.map((name) => [name, sumOf(rates[name])])),
  };
}

/** It may be done again, to the same end. */
export function settle(
  state: State,
  problem: Problem,
  territory: Territory,
  chemicalPotential: number,
  frame: () => FieldData,
  output: TaskOutput,
): StageResult {
  const { cloud, stages: [stage] } = problem, { levels: [first, ...older] } = state;
  for (const { re } of older) re.set(first.re);
  const ofCloud = cloud && settleCloud(state, problem, cloud, territory, chemicalPotential);
  const observer = new Observer(state, problem, stage), { observables, signs } = observer.observe(0);
  checkCondensate(signs, problem, "in the equilibrium", output);
  checkReach(state, problem, output);
  warnOfSampler(state.balance.unresolved, "use a finer or a wider grid", output);
  portraitsOf(state, problem, stage, observables).forEach(output.exhibit);
  output.frame(0, frame());
  return {
    observables: { ...observables, ...problem.atoms && { chemicalPotential }, ...ofCloud, smoothing: stage.smoothing },
  };
}
