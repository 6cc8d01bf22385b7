/** A potential at one time as a plain function, for sizing a cloud before there is a grid. */
import * as R from "../../numerics/formula/real.ts";
import { bind } from "./symbols.ts";

/** A potential that holds the gas within no more than this holds none. */
export const FARTHEST = 1e9;

export type Landscape = (place: ArrayLike<number>) => number;

export function landscapeOf(potential: R.Formula, dimensions: number, time = 0): Landscape {
  const variables = Array.from({ length: dimensions }, () => new R.Variable()),
    height = R.evaluator(bind(potential, variables, time));
  return (place) => {
    for (let axis = 0; axis < dimensions; axis++) variables[axis].value = place[axis];
    return height();
  };
}

/** Downhill from the origin, by steps along the axes that grow while they gain and shrink when they do not. */
export function bottomOf(height: Landscape, dimensions: number): number[] {
  let place: number[] = Array(dimensions).fill(0), lowest = height(place);
  const steps = place.map(() => 1e-9);
  for (let round = 0; round < 300; round++) {
    for (const axis of place.keys()) {
      const tries = [1, -1].map((way) => place.with(axis, place[axis] + way * steps[axis]));
      const lower = tries.find((other) => height(other) < lowest),
        isFlat = tries.every((other) => height(other) === lowest);
      if (lower) [place, lowest] = [lower, height(lower)];
      steps[axis] = Math.min(FARTHEST, steps[axis] * (lower || isFlat ? 2 : 0.5));
    }
  }
  return place;
}
