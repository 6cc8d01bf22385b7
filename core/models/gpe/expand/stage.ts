/** Reads an expand stage, which is an evolve stage without the trap, on a grid that grows with the cloud. */
import * as z from "zod";
import { quote, refuse } from "../../../spec/faults.ts";
import { expression, quantity } from "../../../spec/schema.ts";
import { keyAt } from "../../grid/problem.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import type { TermReader } from "../../grid/term_reader.ts";
import { carriesCurrent, couples } from "../physics.ts";
import type { EvolveStage } from "../evolve/stage.ts";
import type { ExpandSpec, GpeSpec } from "../schema.ts";
import { projections } from "../spin.ts";
import { componentIndex, componentNames, groupAt } from "../terms.ts";
import type { Imaging } from "./image.ts";

export const flightKeys = {
  task: z.literal("expand"),
  duration: quantity("time").describe("The time of flight."),
  stretch: z.array(expression).min(1).max(3).optional()
    .describe("By what factor each axis has grown at the end. Default: as the cloud will."),
  image: z.strictObject({
    along: z.enum(["x", "y", "z"]).describe("The direction of the beam. Default z."),
    component: z.string().describe("Default: all that are of the first one's species."),
    crossSection: quantity("length²").describe("Default: 3λ² / 2π of the species' line; without a species, none."),
    resolution: quantity("length").describe("The standard deviation of the optics' blur. Default 0."),
    photons: z.number().min(10).describe("In each pixel without atoms, for shot noise. Default: no noise."),
  }).partial().optional().describe("The absorption image, on a grid of two or three axes."),
};

export interface Flight {
  /** If the spec decides them. */
  rates?: number[];
  imaging?: Imaging;
  /** For each component, the wavenumber that it had at rest in the frame of any Raman beams. */
  recoils: number[];
}

/** The spec with all that holds, drives or cools the gas turned off in an expand stage, unless that sets it. */
export function withRelease(spec: GpeSpec, index: number): GpeSpec {
  const stage = spec.stages[index] as ExpandSpec,
    had = (group: "noise" | "absorber" | "reservoir") => groupAt(spec, index - 1, group);
  const released: ExpandSpec["set"] = {
    ...{ potential: 0, trap: 0, rotation: 0, drift: 0, raman: 0, rabi: 0 },
    ...had("noise") && { noise: { strength: 0 } },
    ...had("absorber") && { absorber: { width: 0 } },
    ...had("reservoir") && { reservoir: { damping: 0, cutoff: 0 } },
  };
  return { ...spec, stages: spec.stages.with(index, { ...stage, set: { ...released, ...stage.set } }) };
}

function readImaging(
  spec: GpeSpec,
  { image = {} }: ExpandSpec,
  { axes, scope }: TermReader,
  index: number,
): Imaging | undefined {
  const at = (key: string) => ["stages", index, "image", key],
    { along = "z", component, crossSection, resolution, photons } = image;
  if (axes.length === 1 && !Object.keys(image).length) return undefined;
  if (axes.length === 1 || axes.length === 2 && along !== "z") {
    refuse(
      at("along"),
      `is ${quote(along)}, but the grid lacks one of the two axes across it; use a 3D grid, or remove it`,
    );
  }
  const { units } = scope,
    names = componentNames(spec),
    seen = component === undefined ? 0 : componentIndex(spec, [component, at("component")]);
  // The beam is resonant with one species.
  const species = names.map((name) => units?.speciesOf(name)), wavelength = species[seen]?.wavelength;
  const area = crossSection === undefined
    ? wavelength && 3 * units!.of(wavelength, "nm") ** 2 / (2 * Math.PI)
    : scope.positive(crossSection, at("crossSection"));
  if (photons && !area) refuse(at("photons"), `is ${photons}, but nothing says how atoms absorb; give "crossSection"`);
  return {
    ...{ along: AXIS_NAMES.indexOf(along), crossSection: area, photons },
    members: component === undefined ? [...names.keys()].filter((a) => species[a]?.name === species[0]?.name) : [seen],
    resolution: resolution ? scope.positive(resolution, at("resolution")) : 0,
  };
}

export function readFlight(
  spec: GpeSpec,
  { physics, duration }: EvolveStage,
  terms: TermReader,
  index: number,
): Flight {
  const given = spec.stages[index] as ExpandSpec,
    { stretch } = given,
    { axes, scope } = terms,
    here = ["stages", index];
  if (index < spec.stages.length - 1) {
    refuse(
      ["stages", index + 1],
      "follows an expand stage, whose grid no other can take over; put it before, or remove it",
    );
  }
  if (axes.some(({ basis }) => basis !== "fourier")) {
    refuse(
      [...here, "task"],
      `"expand" needs the basis "fourier", and the grid has ${quote(spec.grid.basis)}; change it`,
    );
  }
  if (carriesCurrent(physics) || physics.noise || physics.absorber || physics.reservoir) {
    refuse(
      [...here, "set"],
      "turns on rotation, drift, Raman beams, noise, an absorber or a reservoir; remove it, or use an evolve stage",
    );
  }
  if (couples(physics) && physics.components.some(({ kinetic }) => kinetic !== physics.components[0].kinetic)) {
    refuse(
      [...here, "task"],
      `"expand" cannot move atoms between components of different mass; turn their coupling off in its "set"`,
    );
  }
  if (stretch && stretch.length !== axes.length) {
    refuse([...here, "stretch"], `is ${quote(stretch)}; give one factor for each of the ${axes.length} axes`);
  }
  const rates = stretch?.map((factor, i) => {
    const value = scope.number(factor, [...here, "stretch", i]);
    return value >= 1
      ? Math.sqrt(value * value - 1) / duration
      : refuse([...here, "stretch", i], `${quote(factor)} would shrink the grid; give 1 or more`);
  });
  const [raman = 0, path] = keyAt(spec, index - 1, "raman");
  const recoils = projections(physics.components.length).map((m) => 2 * m * scope.number(raman, path));
  return { rates, recoils, imaging: readImaging(spec, given, terms, index) };
}
