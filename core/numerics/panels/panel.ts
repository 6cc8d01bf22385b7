import { between, cross, distance, minus, ORIGIN, plus, scaled, type Triple, unit } from "../triples.ts";
import { dot } from "../vectors.ts";

/** A flat, convex piece of a surface, with three or four corners that go anticlockwise about its normal. */
export class Panel {
  readonly normal: Triple;
  readonly centre: Triple;
  /** Of the triangles 012 and 023. */
  readonly halves: number[];
  readonly area: number;
  /** Of the ball about its centre that holds it. */
  readonly radius: number;

  /** `body` numbers the shape that it is part of. */
  constructor(readonly corners: readonly Triple[], readonly body: number) {
    const [a, b, c, d = c] = corners, diagonal = minus(c, a);
    const normals = [cross(minus(b, a), diagonal), cross(diagonal, minus(d, a))];
    this.halves = normals.map((normal) => distance(normal, ORIGIN) / 2);
    this.area = this.halves[0] + this.halves[1];
    this.normal = unit(plus(normals[0], normals[1]));
    this.centre = scaled(plus(plus(a, c), between(b, d, this.halves[1] / this.area || 0)), 1 / 3);
    this.radius = Math.max(...corners.map((corner) => distance(corner, this.centre)));
  }

  corner(index: number): Triple {
    return this.corners[Math.min(index % 4, this.corners.length - 1)];
  }

  /** The normal in its plane to the edge from this corner on. */
  outward(edge: number): Triple {
    return unit(cross(minus(this.corner(edge + 1), this.corner(edge)), this.normal));
  }

  heightOf(point: Triple): number {
    return dot(minus(point, this.centre), this.normal);
  }

  /** How far within its edges the foot of a point is. */
  depthOf(point: Triple): number {
    let depth = Infinity;
    for (let edge = 0; edge < 4; edge++) {
      if (this.corner(edge) === this.corner(edge + 1)) continue;
      depth = Math.min(depth, dot(minus(this.corner(edge), point), this.outward(edge)));
    }
    return depth;
  }

  distanceTo(point: Triple): number {
    if (this.depthOf(point) >= 0) return Math.abs(this.heightOf(point));
    return Math.min(...this.corners.map((from, edge) => {
      const along = minus(this.corners[(edge + 1) % this.corners.length], from);
      const share = dot(minus(point, from), along) / dot(along, along);
      return distance(point, plus(from, along, Math.max(0, Math.min(1, share))));
    }));
  }
}

/** The nearest one, and how far that is. */
export function nearestPanel(panels: readonly Panel[], point: Triple): { panel?: Panel; distance: number } {
  let nearest: Panel | undefined, least = Infinity;
  for (const panel of panels) {
    if (distance(panel.centre, point) - panel.radius >= least) continue;
    const own = panel.distanceTo(point);
    if (own < least) nearest = panel, least = own;
  }
  return { panel: nearest, distance: least };
}
