/** Where the panels of a mesh meet one another, or their mirror images. */
import { between, boxAround, cross, distance, minus, type Triple } from "../triples.ts";
import { dot } from "../vectors.ts";
import type { Panel } from "./panel.ts";
import { octreeOf, pairUp } from "./tree.ts";

/** Of a panel's size. It allows for corners in single precision. */
const SLACK = 1e-3;

/** Makes what finds the panels that have these corners, in any order. */
function finder(panels: readonly Panel[]): (centre: Triple, corners: readonly Triple[]) => number[] {
  // Sorted along a direction that no mesh favours, twins lie side by side.
  const key = (point: Triple) => dot(point, [0.6, 0.48 * Math.SQRT2, 0.24 * Math.sqrt(3)]);
  const keys = panels.map(({ centre }) => key(centre)), order = [...panels.keys()].sort((a, b) => keys[a] - keys[b]);
  return (centre, corners) => {
    const slack = 1e-6 * distance(corners[0], corners[1]), found = [], wanted = key(centre);
    let first = 0;
    for (let end = order.length; first < end;) {
      const middle = (first + end) >> 1;
      if (keys[order[middle]] < wanted - slack) first = middle + 1;
      else end = middle;
    }
    for (let at = first; keys[order[at]] <= wanted + slack && found.length < 3; at++) {
      const own = panels[order[at]].corners, isShared = (a: Triple) => own.some((b) => distance(a, b) <= slack);
      if (own.length === corners.length && corners.every(isShared)) found.push(order[at]);
    }
    return found;
  };
}

/** Without the faces where two closed bodies abut, which lie inside the metal. */
export function withoutJoints(panels: readonly Panel[], isClosed: (body: number) => boolean): Panel[] {
  const find = finder(panels);
  return panels.filter(({ centre, corners, normal, body }) =>
    !isClosed(body) ||
    !find(centre, corners).some((i) => isClosed(panels[i].body) && dot(panels[i].normal, normal) < 0)
  );
}

/** Groups the panels with their images in those of the planes x, y, z = 0 that take each to one of its `kind`. */
export function mirrorOrbits(panels: readonly Panel[], kind: (panel: Panel) => number) {
  const find = finder(panels), images: number[][] = [], axes: number[] = [];
  for (let axis = 0; axis < 3; axis++) {
    const flipped = (point: Triple) => point.with(axis, -point[axis]), own: number[] = [];
    const isMirror = panels.every((panel) => {
      const [image] = find(flipped(panel.centre), panel.corners.map(flipped));
      return image !== undefined && kind(panels[image]) === kind(panel) && own.push(image);
    });
    if (isMirror && own.some((image, i) => image !== i)) images.push(own), axes.push(axis);
  }
  const orbits = panels.map((_, i) => images.reduce((all, image) => [...all, ...all.map((j) => image[j])], [i]));
  return { axes, orbits: orbits.filter(([first, ...others]) => others.every((other) => other >= first)) };
}

/** A place where an edge of `b` goes through `a`, or where `b` lies on it. */
function overlapOf(a: Panel, b: Panel): Triple | undefined {
  const slack = SLACK * Math.min(a.area / a.radius, b.area / b.radius),
    heights = b.corners.map((own) => a.heightOf(own));
  const isFlush = heights.every((height) => Math.abs(height) <= slack);
  const places = isFlush ? [b.centre, ...b.corners] : b.corners.flatMap((from, k) => {
    const next = (k + 1) % heights.length, [here, there] = [heights[k], heights[next]];
    const crosses = Math.min(here, there) < -slack && Math.max(here, there) > slack;
    return crosses ? [between(from, b.corners[next], here / (here - there))] : [];
  });
  return places.find((place) => a.depthOf(place) > slack);
}

export interface Overlap {
  bodies: number[];
  place: Triple;
  /** No overlap was found, but so many panels crowd there that the search gave up. */
  isCrowded?: boolean;
}

const MOST_NEIGHBOURS = 300;

/** The first place where two panels cross or cover one another. They may touch along their edges. */
export function findOverlap(panels: readonly Panel[]): Overlap | undefined {
  const root = octreeOf(panels, 8);
  let found: Overlap | undefined, budget = MOST_NEIGHBOURS * Math.max(panels.length, 1e4);
  pairUp(root, root, 1, (one, other, areApart) => {
    if (areApart || found) return;
    for (const i of one.members) {
      for (const j of other.members) {
        const a = panels[i], b = panels[j];
        if (i === j || found || distance(a.centre, b.centre) > a.radius + b.radius) continue;
        const isCrowded = --budget < 0, place = isCrowded ? a.centre : overlapOf(a, b);
        if (place) found = { bodies: [a.body, b.body], place, isCrowded };
      }
    }
  });
  return found;
}

/** 1 within a closed body and 0 outside, as the share of all directions that its panels cover. */
export function winding(panels: readonly Panel[], point: Triple): number {
  let sum = 0;
  for (const { corners } of panels) {
    const to = corners.map((corner) => minus(corner, point)), far = corners.map((corner) => distance(corner, point));
    for (let b = 1, c = 2; c < to.length; b++, c++) {
      sum += Math.atan2(
        dot(to[0], cross(to[b], to[c])),
        far[0] * far[b] * far[c] + dot(to[0], to[b]) * far[c] + dot(to[0], to[c]) * far[b] + dot(to[b], to[c]) * far[0],
      );
    }
  }
  return sum / (2 * Math.PI);
}

const PROBES = 24;

/**
 * A body that is partly within a closed one. Where their meshes line up, no edge goes through a panel. One that is
 * wholly within may be a trap in its shield.
 */
export function findIntrusion(bodies: readonly Panel[][], isClosed: (body: number) => boolean): Overlap | undefined {
  const boxes = bodies.map((own) => boxAround(own.flatMap(({ corners }) => corners)));
  for (const [outer, shell] of bodies.entries()) {
    const { low, high } = boxes[outer], slack = 1e-9 * distance(low, high);
    const isInBox = (at: Triple) => at.every((value, axis) => value > low[axis] + slack && value < high[axis] - slack);
    for (const [inner, own] of bodies.entries()) {
      const areApart = boxes[inner].low.some((end, axis) => end >= high[axis] || boxes[inner].high[axis] <= low[axis]);
      if (inner === outer || areApart || !isClosed(outer)) continue;
      const boxed = own.filter(({ centre }) => isInBox(centre)), stride = Math.ceil(boxed.length / PROBES);
      const probes = boxed.filter((_, i) => i % stride === 0);
      const within = probes.filter(({ centre }) => winding(shell, centre) > 0.9);
      if (within.length && (within.length < probes.length || boxed.length < own.length)) {
        return { bodies: [inner, outer], place: within[0].centre };
      }
    }
  }
}
