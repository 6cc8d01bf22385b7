/** The clouds that a run begins with. */
import { formatNumber } from "../../format.ts";
import type * as R from "../../numerics/formula/real.ts";
import type { Random } from "../../numerics/random.ts";
import { extremesOf, sumOf } from "../../numerics/vectors.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { landscapeOf } from "../grid/landscape.ts";
import type { Box } from "../particles/pusher.ts";
import { readBounds } from "../particles/reading.ts";
import type { Names } from "./names.ts";
import { Distribution } from "./placement.ts";
import type { SphSpec } from "./schema.ts";

export interface Cloud {
  mass: number;
  particles: number;
  box: Box;
  velocity: R.Formula[];
  places(count: number, random: Random): number[][];
}

function readShape(spec: SphSpec, scope: Scope, names: Names, index: number): Pick<Cloud, "mass" | "box" | "places"> {
  const given = spec.clouds[index],
    { positions, placement = "even" } = given,
    at = (key: string) => ["clouds", index, key];
  if (
    spec.clouds.some((other) => !other.positions !== !positions) ||
    positions && (given.density ?? given.bounds ?? given.placement)
  ) {
    refuse(["clouds", index], `mixes "positions" with densities; give every cloud positions alone, or none`);
  }
  if (positions) {
    const places = positions.map((place, i) =>
      names.perAxis(place, [...at("positions"), i]).map((x, axis) => scope.number(x, [...at("positions"), i, axis]))
    );
    return {
      mass: places.length,
      box: names.place.map((_, axis) => extremesOf(places.map((place) => place[axis]))),
      places: () => places,
    };
  }
  const path = given.bounds ? at("bounds") : ["box"], ends = given.bounds ?? spec.box;
  if (!ends) {
    refuse(
      at("bounds"),
      `is missing; give the ends between which the cloud lies, as in ${quote(names.place.map(() => [-4, 4]))}`,
    );
  }
  const box = readBounds(scope, names.perAxis(ends, path), path);
  const density = landscapeOf(scope.real(given.density ?? 1, at("density"), names.place), names.dimensions);
  const distribution = new Distribution(density, box), { mass, fault } = distribution;
  if (fault || !(mass > 0)) {
    const found = fault
      ? `is ${formatNumber(density(fault))} at (${fault.map((x) => formatNumber(x)).join(", ")})`
      : "is 0 within the bounds";
    refuse(
      at("density"),
      `${quote(given.density)} ${found}; give one that is finite, nowhere negative, and somewhere positive`,
    );
  }
  if (placement === "spiral" && (names.dimensions === 1 || box.some(([min, max]) => min !== -max))) {
    refuse(
      at("placement"),
      `is "spiral", which needs two or three axes with bounds that are even about the origin; use "even"`,
    );
  }
  return { mass, box, places: (count, random) => distribution.places(count, placement, random) };
}

export function readClouds(spec: SphSpec, scope: Scope, names: Names): Cloud[] {
  const shapes = spec.clouds.map((_, i) => readShape(spec, scope, names, i)), masses = shapes.map(({ mass }) => mass);
  const total = spec.clouds[0].positions ? sumOf(masses) : spec.particles ?? (spec.dimensions === 1 ? 100 : 400);
  const particlesBefore = (i: number) => Math.round(total * sumOf(masses.slice(0, i)) / sumOf(masses));
  return spec.clouds.map(({ velocity = names.place.map(() => 0) }, i) => {
    const particles = particlesBefore(i + 1) - particlesBefore(i), path = ["clouds", i, "velocity"];
    if (!particles) refuse(["particles"], `is ${total}, which leaves none for clouds[${i}]; use more`);
    return {
      ...shapes[i],
      particles,
      velocity: names.perAxis(velocity, path).map((own, axis) => scope.real(own, [...path, axis], names.place)),
    };
  });
}
