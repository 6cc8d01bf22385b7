/** Reads the well: its walls, elements and terms. */
import { formatNumber } from "../../../format.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { lanczosVectors } from "../../../numerics/iterative/block_lanczos.ts";
import { evenEdges } from "../../../numerics/meshes/line_elements.ts";
import { innerNodes } from "../../../numerics/meshes/triangles.ts";
import { Scope } from "../../../spec/expression/scope.ts";
import { quote, refuse, SpecError } from "../../../spec/faults.ts";
import type { Located } from "../../grid/problem.ts";
import { POSITION } from "../../grid/symbols.ts";
import { readBounds } from "../../particles/reading.ts";
import type { ControlSpec } from "../schema.ts";
import type { Line } from "./line.ts";
import type { Plane } from "./plane.ts";

const MOST_NODES = 2000, MOST_CELLS = 1600, WALL_SAMPLES = 400;

/** Its values at x + i y, unless it takes only real arguments. */
function continued(scope: Scope, term: Located): C.Complex | undefined {
  try {
    const symbols = new Map([...scope.symbols, ["x", C.complex(POSITION[0], POSITION[1])]]);
    return new Scope(Object.fromEntries(scope.parameters), symbols, undefined, scope.data).complex(...term, [
      ...symbols.keys(),
    ]);
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
  }
}

function readCommon(spec: ControlSpec, scope: Scope, places: string[]) {
  const [[min, max]] = readBounds(scope, spec.grid.bounds, ["grid", "bounds"]), names = Object.keys(spec.drive);
  const given: Located[] = [
    [spec.potential, ["potential"]],
    ...names.map((name): Located => [spec.drive[name], ["drive", name]]),
  ];
  const terms = given.map(([own, path], i) => {
    const field = names.find((name) => scope.parametersIn([own]).has(name));
    if (field) refuse(path, `${quote(own)} uses the field ${field}; leave that out, as "drive" has what it multiplies`);
    const goesOn = spec.absorber && (!i || spec.absorber.drive === "continued");
    return {
      key: path.join("."),
      formula: C.complex(scope.real(own, path, places)),
      continued: goesOn ? continued(scope, [own, path]) : undefined,
    };
  });
  const { elements = places.length > 1 ? [16, 16] : [24] } = spec.grid;
  if (elements.length !== places.length) {
    refuse(
      ["grid", "elements"],
      `is ${quote(elements)}; give one number on a line, and two for a well "between" two walls`,
    );
  }
  return { min, max, terms, cells: elements, kinetic: scope.positive(spec.kinetic, ["kinetic"]) };
}

export function readLine(spec: ControlSpec, scope: Scope): Line {
  const { cells: [elements], ...common } = readCommon(spec, scope, ["x"]),
    { order = 6 } = spec.grid,
    inner = elements * order - 1;
  const absorber = spec.absorber && {
    length: scope.positive(spec.absorber.length, ["absorber", "length"]),
    angle: scope.positive(spec.absorber.angle, ["absorber", "angle"]),
  };
  if (absorber && absorber.angle >= Math.PI / 2) {
    refuse(["absorber", "angle"], `${quote(spec.absorber!.angle)} is too wide; give less than pi / 2`);
  }
  const nodes = Math.round(elements * order * (1 + (absorber?.length ?? 0) / (common.max - common.min))),
    { levels = Math.min(8, inner) } = spec;
  if (nodes > MOST_NODES) {
    refuse(
      ["grid", "elements"],
      `[${elements}] of order ${order} make ${nodes} nodes, and the limit is ${MOST_NODES}; use fewer`,
    );
  }
  if (levels > inner) {
    refuse(["levels"], `is ${levels}, but the elements have only ${inner}; lower it, or use more of them`);
  }
  return { ...common, elements, order, absorber, levels };
}

export function readPlane(spec: ControlSpec, scope: Scope): Plane {
  const common = readCommon(spec, scope, ["x", "y"]),
    { min, max, cells } = common,
    { levels = 40, grid: { between, order = 3 } } = spec;
  if (spec.absorber) refuse(["absorber"], `is for a line; remove it, or "grid.between"`);
  if (order !== 3) refuse(["grid", "order"], `is ${order}, but triangles are cubic; remove it`);
  const fault = cells[0] * cells[1] > MOST_CELLS
    ? `makes more than the limit of ${MOST_CELLS} cells; use fewer`
    : innerNodes(cells) < 1.5 * lanczosVectors(levels) &&
      `is too few for ${levels} levels; use more, or lower "levels"`;
  if (fault) refuse(["grid", "elements"], `${quote(cells)} ${fault}`);
  // At a round end, rounding may take a root's argument just below zero.
  const evaluators = between!.map((own, i) => R.evaluator(scope.complex(own, ["grid", "between", i], ["x"]).re));
  const walls = (x: number) => (POSITION[0].value = x, evaluators.map((evaluate) => evaluate()));
  const places = evenEdges(min, max, WALL_SAMPLES),
    samples = places.map(walls),
    gaps = samples.map(([lower, upper]) => upper - lower);
  const slack = 1e-6 * Math.max(...gaps),
    bad = gaps.findIndex((gap, i) => !(gap < Infinity && gap > (i % WALL_SAMPLES ? 0 : -slack)));
  if (bad >= 0) {
    refuse(
      ["grid", "between"],
      `${quote(between)} leaves no room at x = ${
        formatNumber(places[bad])
      }; give the lower wall first, or narrow the bounds`,
    );
  }
  const heights = [Math.min(...samples.flat()), Math.max(...samples.flat())];
  return { ...common, levels, walls, heights, isPinched: Math.min(gaps[0], gaps.at(-1)!) < slack };
}
