/** Reads the electrodes' shapes, cuts them into panels, and refuses a mesh that cannot be solved. */
import { formatNumber } from "../../../format.ts";
import { readStl } from "../../../formats/stl.ts";
import { findIntrusion, findOverlap, mirrorOrbits, winding, withoutJoints } from "../../../numerics/panels/contact.ts";
import { nearestPanel, Panel } from "../../../numerics/panels/panel.ts";
import * as S from "../../../numerics/panels/shapes.ts";
import { boxAround, distance, ORIGIN, plus, type Triple } from "../../../numerics/triples.ts";
import { sumOf } from "../../../numerics/vectors.ts";
import type { Expression, Scope } from "../../../spec/expression/scope.ts";
import { fault, type Path, quote, refuse, suggest } from "../../../spec/faults.ts";
import { fileIn } from "../../../spec/files.ts";
import type { IonSpec } from "../schema.ts";
import type { ShapeSpec } from "./keys.ts";

export interface Mesh {
  panels: Panel[];
  /** Panels that mirror one another, and so have one charge. */
  orbits: number[][];
  mirrors: number[];
  electrodeOf(panel: Panel): number;
  /** The electrode that a point lies on or in. */
  metalAt(point: Triple): number | undefined;
  size: number;
  box: ReturnType<typeof boxAround>;
}

const MOST_PANELS = 100_000, MOST_BODIES = 500, USUAL_PANELS = 3000;
/** A panel whose area is below this share of its radius squared is a line. */
const THINNEST = 1e-9;

export const readPlace = (scope: Scope, given: readonly Expression[], path: Path): Triple =>
  given.map((own, axis) => scope.number(own, [...path, axis]));

export function formatPlace(place: Triple, unit?: string): string {
  const noise = 1e-9 * distance(place, ORIGIN);
  return `(${place.map((value) => formatNumber(Math.abs(value) < noise ? 0 : value)).join(", ")})${
    unit ? ` ${unit}` : ""
  }`;
}

const isDegenerate = ({ area, radius }: Panel) => !(area > THINNEST * radius ** 2 && area < Infinity);

function readTriangles(given: Extract<ShapeSpec, { shape: "stl" }>, path: Path, { files }: IonSpec, scope: Scope) {
  const { file, solid } = given, here = [...path, "file"];
  const solids = readStl(
    fileIn(files, file, here),
    (fault) => refuse(here, `${quote(file)} ${fault}; export it again`),
  );
  const chosen = solids.filter(({ name }) => name === (solid ?? name)),
    names = solids.map(({ name }) => name).filter(Boolean);
  if (!chosen.length) {
    refuse(
      [...path, "solid"],
      `${quote(solid)} is not in ${quote(file)}; ${names.length ? suggest(solid!, names) : "remove it"}`,
    );
  }
  const scale = scope.positive(given.scale, [...path, "scale"]),
    shift = readPlace(scope, given.shift, [...path, "shift"]);
  const all = chosen.flatMap(({ triangles }) => triangles).map((own) =>
    own.map((corner) => plus(shift, corner, scale))
  );
  const bad = all.findIndex((corners) => isDegenerate(new Panel(corners, 0)));
  if (!all.length) refuse(here, `${quote(file)} has no triangles; export it again`);
  if (bad < 0) return all;
  const place = formatPlace(all[bad][0], scope.units?.length);
  refuse(here, `triangle ${bad + 1} of ${quote(file)}, at ${place}, has no area; repair the mesh, and export it again`);
}

function readPlate(corners: Triple[], path: Path): S.Surface {
  const whole = new Panel(corners, 0), slack = 1e-6 * whole.radius;
  const isBent = corners.some((corner) => Math.abs(whole.heightOf(corner)) > slack);
  const isFolded = corners.some((corner, k) =>
    whole.depthOf(corner) < -slack || corners.some((other, j) => j < k && distance(corner, other) < slack)
  );
  if (!isDegenerate(whole) && !isBent && !isFolded) return S.plate(corners);
  const fault = isDegenerate(whole) ? "has no area" : isBent ? "is not flat" : "is not convex";
  refuse(
    path,
    `the plate from ${formatPlace(corners[0])} ${fault}; list its corners in order, or cut it into triangles`,
  );
}

function readSurface(given: ShapeSpec, path: Path, spec: IonSpec, scope: Scope): S.Surface {
  const keys = given as unknown as Record<string, Expression & Expression[]>;
  const place = (key: string) => readPlace(scope, keys[key], [...path, key]);
  const size = (key: string) => scope.positive(keys[key], [...path, key]);
  const within = (key: string) =>
    size(key) < size("radius")
      ? size(key)
      : refuse([...path, key], `${quote(keys[key])} is not below the radius; lower it`);
  switch (given.shape) {
    case "rod":
      if (!distance(place("from"), place("to"))) {
        refuse([...path, "to"], `is ${quote(given.to)}, as "from" is; give the rod a length`);
      }
      return S.rod(place("from"), place("to"), size("radius"), given.bore ? within("bore") : 0);
    case "box": {
      const { low, high } = boxAround([place("from"), place("to")]);
      if (low.every((end, axis) => end < high[axis])) return S.box(low, high);
      return refuse(
        [...path, "to"],
        `is ${quote(given.to)}, which leaves the box flat; give it a thickness, or use a plate`,
      );
    }
    case "plate":
      return readPlate(given.corners.map((own, k) => readPlace(scope, own, [...path, "corners", k])), [
        ...path,
        "corners",
      ]);
    case "ring":
      if (!place("axis").some(Boolean)) refuse([...path, "axis"], `is ${quote(given.axis)}; give a direction`);
      return S.ring(place("centre"), place("axis"), size("radius"), within("wire"));
    case "sphere":
      return S.sphere(place("centre"), size("radius"));
    case "stl":
      return S.triangles(readTriangles(given, path, spec, scope));
  }
}

type Body = { given: ShapeSpec; path: Path; electrode: number; surface: S.Surface };

function cut(bodies: Body[], size: number, isGraded: boolean): Panel[][] {
  let room = MOST_PANELS;
  return bodies.map(({ surface, given: { refine = 1 }, path }, body) => {
    const all = Iterator.from(surface({ size: size / refine, isGraded })).take(room + 1).toArray();
    if ((room -= all.length) >= 0) return all.map((corners) => new Panel(corners, body));
    const remedy = size < Infinity ? "raise it" : "use fewer shapes or triangles";
    refuse(
      size < Infinity ? ["mesh", "size"] : path,
      `${size < Infinity ? `${formatNumber(size)} ` : ""}makes more than the limit of ${MOST_PANELS} panels; ${remedy}`,
    );
  });
}

function checkPanels(bodies: Body[], panels: Panel[], isClosed: (body: number) => boolean, unit?: string): void {
  const thin = panels.find(isDegenerate);
  if (thin) {
    refuse(bodies[thin.body].path, `has a panel of no area at ${formatPlace(thin.corners[0], unit)}; check its sizes`);
  }
  const byBody = Map.groupBy(panels, ({ body }) => body), hidden = bodies.find((_, body) => !byBody.has(body));
  if (hidden) refuse(hidden.path, "is wholly covered by the shapes that abut it; remove it");
  const found = findOverlap(panels) ?? findIntrusion([...byBody.values()], isClosed);
  if (!found) return;
  const [first, second] = found.bodies.toSorted((a, b) => a - b).map((body) => bodies[body].path);
  const place = formatPlace(found.place, unit);
  if (found.isCrowded) refuse(second, `has too many slivers about ${place}; export it with rounder triangles`);
  if (first === second) refuse(second, `overlaps itself at ${place}; repair the mesh`);
  refuse(second, `overlaps ${fault(first, "").key} at ${place}; leave a gap, or let them share a whole face`);
}

/** A closed body with others within it is a shield, and hollow. */
function isBuried(point: Triple, body: number, panels: Panel[]): boolean {
  const own = panels.filter((panel) => panel.body === body);
  if (winding(own, point) < 0.5) return false;
  const others = new Map(panels.map((panel) => [panel.body, panel.centre]));
  return !others.entries().some(([other, place]) => other !== body && winding(own, place) > 0.9);
}

export function readMesh(spec: IonSpec, scope: Scope): Mesh | undefined {
  const listed = Object.entries(spec.electrodes).flatMap(([name, { shapes = [] }], electrode) =>
    shapes.map((given, i) => ({ given, electrode, path: ["electrodes", name, "shapes", i] }))
  );
  if (!listed.length) return undefined;
  if (listed.length > MOST_BODIES) {
    refuse(["electrodes"], `have ${listed.length} shapes, and the limit is ${MOST_BODIES}; use an STL file`);
  }
  const bodies = listed.map((body) => ({ ...body, surface: readSurface(body.given, body.path, spec, scope) }));
  const area = () => sumOf(cut(bodies, Infinity, false).flat().map(({ area }) => area));
  const size = spec.mesh.size === undefined
    ? Number(Math.sqrt(area() / USUAL_PANELS).toPrecision(2))
    : scope.positive(spec.mesh.size, ["mesh", "size"]);
  if (!(size > 0 && size < Infinity)) {
    refuse(["electrodes"], "have sizes that are too small or too large to work with; check their units");
  }
  // A file's triangles may be open, or face inwards.
  const isClosed = (body: number) => !["plate", "stl"].includes(bodies[body].given.shape);
  const panels = withoutJoints(cut(bodies, size, spec.mesh.graded).flat(), isClosed);
  checkPanels(bodies, panels, isClosed, scope.units?.length);
  const electrodeOf = ({ body }: Panel) => bodies[body].electrode;
  const { axes, orbits } = spec.mesh.mirrors
    ? mirrorOrbits(panels, electrodeOf)
    : { axes: [], orbits: panels.map((_, i) => [i]) };
  const metalAt = (point: Triple) => {
    const { panel, distance } = nearestPanel(panels, point);
    const isMetal = panel && (distance < 1e-6 * size || isClosed(panel.body) && isBuried(point, panel.body, panels));
    return isMetal ? electrodeOf(panel) : undefined;
  };
  const box = boxAround(panels.flatMap(({ corners }) => corners));
  return { panels, orbits, mirrors: axes, electrodeOf, metalAt, size, box };
}
