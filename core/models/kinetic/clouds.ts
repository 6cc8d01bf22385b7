/** The clouds that a run begins with. */
import type { Random } from "../../numerics/random.ts";
import { sumOf } from "../../numerics/vectors.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { Equilibrium } from "../particles/equilibrium.ts";
import { eachAxis } from "../particles/reading.ts";
import type { Particles } from "./encounter.ts";
import { readMotion } from "./motion.ts";
import type { KineticSpec } from "./schema.ts";

/** The lists have a value for each axis. */
export interface Cloud {
  atoms: number;
  particles: number;
  /** The mean over the axes. */
  temperature: number;
  peakDensity: number;
  centre: number[];
  velocity: number[];
  /** The standard deviations of place and of velocity. */
  widths: number[];
  spreads: number[];
  /** A Gaussian has none. Otherwise the cloud is this with its places and velocities stretched by the factors. */
  source?: { equilibrium: Equilibrium; places: number[]; velocities: number[] };
}

function readShape(spec: KineticSpec, scope: Scope, index: number, atoms: number) {
  const given = spec.clouds[index], here: Path = ["clouds", index], { statistics } = spec;
  const { mass, potential, box } = readMotion(spec, scope, -1);
  if (statistics === "fermi" && (given.widths !== undefined || Array.isArray(given.temperature))) {
    const key = given.widths === undefined ? "temperature" : "widths";
    refuse(
      [...here, key],
      `is ${quote(given[key])}, but a Fermi gas begins in equilibrium; give one temperature alone`,
    );
  }
  const mayBeCold = (value: typeof given.atoms) => given.widths !== undefined && value === 0;
  const temperatures = eachAxis(
    given.temperature,
    [...here, "temperature"],
    (value, path) => mayBeCold(value) ? 0 : scope.positive(value, path),
  );
  const temperature = sumOf(temperatures) / 3;
  if (given.widths !== undefined) {
    const widths = eachAxis(given.widths, [...here, "widths"], (...width) => scope.positive(...width));
    const peakDensity = widths.reduce((density, width) => density / (Math.sqrt(2 * Math.PI) * width), atoms);
    const spreads = temperatures.map((own) => Math.sqrt(own / mass));
    return { temperature, peakDensity, centre: [0, 0, 0], widths, spreads };
  }
  const equilibrium = Equilibrium.of({ statistics, mass, atoms, temperature }, landscapeOf(potential, 3), box);
  if (!equilibrium || !Number.isFinite(equilibrium.chemicalPotential)) {
    refuse(here, `is not held along every axis at this temperature; give a "trap", a "box", or the cloud's "widths"`);
  }
  const velocities = temperatures.map((own) => Math.sqrt(own / temperature)), places = box ? [1, 1, 1] : velocities;
  return {
    ...{ temperature, peakDensity: equilibrium.peakDensity, centre: equilibrium.centre },
    widths: equilibrium.widths.map((width, axis) => places[axis] * width),
    spreads: velocities.map((factor) => factor * equilibrium.spread),
    source: { equilibrium, places, velocities },
  };
}

export function readClouds(spec: KineticSpec, scope: Scope): Cloud[] {
  const atoms = spec.clouds.map((cloud, i) => scope.positive(cloud.atoms, ["clouds", i, "atoms"]));
  const particlesBefore = (i: number) => Math.round(spec.particles * sumOf(atoms.slice(0, i)) / sumOf(atoms));
  return spec.clouds.map((given, i) => {
    const shape = readShape(spec, scope, i, atoms[i]), particles = particlesBefore(i + 1) - particlesBefore(i);
    const [shift, velocity] = (["shift", "velocity"] as const).map((key) =>
      eachAxis(given[key] ?? 0, ["clouds", i, key], (...value) => scope.number(...value))
    );
    if (particles < 2) {
      refuse(["particles"], `is ${spec.particles}, which leaves ${particles} for clouds[${i}]; use more`);
    }
    return { ...shape, atoms: atoms[i], particles, velocity, centre: shape.centre.map((x, axis) => x + shift[axis]) };
  });
}

/** Adds a cloud's particles. Returns the share of them that the sampler could not resolve. */
export function sampleCloud(cloud: Cloud, index: number, store: Particles, weight: number, random: Random): number {
  const { source, widths, spreads } = cloud, { position, velocity, tags } = store, first = store.count;
  const [ofPlaces, ofVelocities] = source ? [source.places, source.velocities] : [widths, spreads];
  const take = (place: number[], speed: number[]) => {
    const p = store.add(weight);
    for (let axis = 0; axis < 3; axis++) {
      position[axis].numbers[p] = ofPlaces[axis] * place[axis];
      velocity[axis].numbers[p] = ofVelocities[axis] * speed[axis];
    }
    tags.cloud.numbers[p] = index, tags.name.numbers[p] = p + 1;
  };
  const normals = () => [random.normal(), random.normal(), random.normal()];
  const unresolved = source?.equilibrium.sample(cloud.particles, random, take) ?? 0;
  while (store.count < first + cloud.particles) take(normals(), normals());
  // The sample's own mean would slosh for ever.
  store.centre(first, [...cloud.centre, ...cloud.velocity]);
  return unresolved;
}
