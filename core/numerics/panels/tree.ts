import { between, boxAround, distance, type Triple } from "../triples.ts";

interface Ball {
  centre: Triple;
  radius: number;
}

/** A node of an octree, as a ball that holds its members whole. */
export interface Cluster extends Ball {
  members: number[];
  children: Cluster[];
}

export function octreeOf(balls: readonly Ball[], leafSize: number, members = [...balls.keys()]): Cluster {
  const { low, high } = boxAround(members.map((i) => balls[i].centre)), centre = between(low, high, 0.5);
  const radius = members.reduce((most, i) => Math.max(most, distance(balls[i].centre, centre) + balls[i].radius), 0);
  // Short sides stay whole, which keeps the clusters of a rod or a plate round.
  const sides = high.map((end, axis) => end - low[axis]), longest = Math.max(...sides);
  const octant = (i: number) =>
    sides.reduce(
      (code, side, axis) => 2 * code + Number(side > 0.7 * longest && balls[i].centre[axis] > centre[axis]),
      0,
    );
  const parts = members.length > leafSize ? [...Map.groupBy(members, octant).values()] : [];
  return {
    centre,
    radius,
    members,
    children: parts.length > 1 ? parts.map((own) => octreeOf(balls, leafSize, own)) : [],
  };
}

/** Parents come before their children. */
export const clustersOf = (root: Cluster): Cluster[] => [root, ...root.children.flatMap(clustersOf)];

/**
 * Parts all pairs of members into pairs of clusters whose radii add to less than `share` of their distance, and leaves.
 */
export function pairUp(
  a: Cluster,
  b: Cluster,
  share: number,
  meet: (a: Cluster, b: Cluster, areApart: boolean) => void,
): void {
  const areApart = a.radius + b.radius < share * distance(a.centre, b.centre);
  if (areApart || !a.children.length && !b.children.length) meet(a, b, areApart);
  else if (!b.children.length || a.children.length && a.radius > b.radius) {
    for (const child of a.children) pairUp(child, b, share, meet);
  } else for (const child of b.children) pairUp(a, child, share, meet);
}
