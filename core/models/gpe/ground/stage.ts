/** Reads a ground stage's method. */
import type { Axis } from "../../../numerics/axis.ts";
import { krylovVectors } from "../../../numerics/iterative/linear.ts";
import { Anderson } from "../../../numerics/iterative/anderson.ts";
import { DAVIDSON_VECTORS } from "../../../numerics/iterative/lowest.ts";
import { CELL_BYTES } from "../../../numerics/meshes/elements.ts";
import type { SeriesInfo } from "../../../run/outputs.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { freePoints } from "../../grid/nodal.ts";
import { SearchTask } from "../../grid/search.ts";
import { type Physics, rotates } from "../physics.ts";
import type { GroundSpec } from "../schema.ts";
import { GAS_ARRAYS } from "../stationary/gas.ts";
import {
  arrayBytes,
  checkFolding,
  checkMeshBox,
  checkSingle,
  folded,
  type Reading,
  type Solver,
} from "../stationary/stage.ts";
import { elementAxes } from "./discretisations.ts";
import { FixedPoint, type FixedPointOptions } from "./fixed_point.ts";
import type { Leg } from "./frozen_field.ts";
import { hasRamanBand, RAMAN_SEEDS } from "./raman_seeds.ts";
import { SelfConsistent } from "./self_consistent.ts";
import { GroundTask } from "./task.ts";

const SERIES: SeriesInfo = [
  { name: "iteration" },
  { name: "residual", chart: "Residual", logarithmic: true },
  { name: "energy", chart: "Energy per particle" },
  { name: "chemicalPotential" },
];

/** A guess at the iterations from one seed, times what one costs in fixed steps. */
const EFFORT = 400, DEFAULT_SEEDS = 6;

export function descentCosts(physics: Physics, axes: readonly Axis[], given = DEFAULT_SEEDS) {
  const seeds = rotates(physics) ? given : hasRamanBand(physics) ? Math.min(given, 1 + RAMAN_SEEDS) : 1,
    states = seeds > 1 ? 6 : 5,
    arrays = physics.components.length;
  return {
    ...{ seeds, effort: seeds * EFFORT, isRandom: seeds > 1 && rotates(physics) },
    bytes: arrays * (2 * states + (rotates(physics) ? 3 : 1)) * arrayBytes(axes),
    savedBytes: 16 * arrays * (states - 1) * freePoints(axes),
  };
}

function descent(given: GroundSpec, { stage, terms: { axes } }: Reading): Solver {
  const { seeds, ...costs } = descentCosts(stage.physics, axes, given.seeds);
  return { ...costs, series: SERIES, open: (context, saved) => new GroundTask(context, stage, seeds, saved) };
}

function fixedPoint(given: GroundSpec, reading: Reading): Solver {
  const { stage, terms: { axes, scope }, at } = reading, { elements, until = "residual" } = given;
  if (elements) checkMeshBox(reading, [elements, at("elements")]);
  const options: FixedPointOptions = {
    ...{ method: given.method === "picard" ? "picard" : "gradient-flow", until, elements },
    dt: given.dt === undefined ? undefined : scope.positive(given.dt, at("dt")),
    anderson: { depth: "adaptive", damping: 1, safeguard: false, ...given.anderson },
  };
  const own = elements ? elementAxes(axes, elements) : axes,
    kept = Anderson.kept(options.anderson),
    cells = (elements ?? 0) ** 2;
  // With elements, residuals are kept at the 50 quadrature points of each cell.
  const savedBytes = 8 * ((2 + kept) * freePoints(own) + kept * (50 * cells || freePoints(own)));
  return {
    series: [
      ...SERIES,
      { name: "change", chart: "Change by one solve", logarithmic: true },
      { name: "gain", chart: "Gain of the mixing" },
      { name: "depth", chart: "Depth of the mixing" },
    ],
    ...{ effort: 2 * EFFORT, savedBytes },
    bytes: 2 * savedBytes + (GAS_ARRAYS + 8) * arrayBytes(own) + cells * CELL_BYTES.quadratic,
    open: (context, saved) => new SearchTask(context, stage, new FixedPoint(context, stage, options), saved),
  };
}

function readLegs({ ramp, coarsePoints, parity }: GroundSpec, reading: Reading): Leg[] {
  const { terms: { axes }, at } = reading;
  if (
    coarsePoints &&
    (coarsePoints.length !== axes.length || coarsePoints.some((count, i) => count > axes[i].points || count < 7))
  ) {
    refuse(at("coarsePoints"), `is ${quote(coarsePoints)}; give one number for each axis, from 7 to the grid's own`);
  }
  if (ramp && !ramp.interaction && !ramp.kinetic) {
    refuse(at("ramp"), `changes nothing; give it "interaction" or "kinetic"`);
  }
  const grids = coarsePoints ? [axes.map((axis, i) => ({ ...axis, points: coarsePoints[i] })), axes] : [axes];
  if (parity) { for (const grid of grids) checkFolding(reading, grid, parity); }
  const own = grids.map((grid) => folded(grid, parity)), { interaction = 1, kinetic = 1, steps = 0 } = ramp ?? {};
  const powers = Array.from({ length: steps }, (_, step) => 1 - step / steps);
  return [
    ...powers.map((power) => ({ axes: own[0], interaction: interaction ** power, kinetic: kinetic ** power })),
    ...own.map((axes) => ({ axes, interaction: 1, kinetic: 1 })),
  ];
}

function selfConsistent(given: GroundSpec, reading: Reading): Solver {
  const { stage, terms: { axes, scope }, at } = reading, legs = readLegs(given, reading);
  const { eigensolver = "davidson", diis: { history = 20, mixing, restartBelow } = {} } = given;
  const options = {
    ...{ legs, history, mixing, eigensolver },
    restartBelow: restartBelow === undefined ? undefined : scope.positive(restartBelow, at("diis", "restartBelow")),
  };
  const bytesOn = (own: Leg["axes"], size = freePoints(own)) =>
    GAS_ARRAYS * arrayBytes(own) +
    8 * (size + 16) * (3 * history + 14 + (eigensolver === "lanczos" ? krylovVectors(size) : 2 * DAVIDSON_VECTORS));
  return {
    series: [...SERIES, { name: "products", chart: "Products with H in a pass" }],
    effort: 4 * EFFORT * legs.length,
    bytes: [...new Set(legs.map((leg) => leg.axes))].reduce((bytes, own) => bytes + bytesOn(own), 4 * arrayBytes(axes)),
    savedBytes: 8 * (2 + 3 * history) * freePoints(legs.at(-1)!.axes),
    open: (context, saved) => new SearchTask(context, stage, new SelfConsistent(context, stage, options), saved),
  };
}

type Method = NonNullable<GroundSpec["method"]>;

const METHODS: Record<Method, { keys: (keyof GroundSpec)[]; read(given: GroundSpec, reading: Reading): Solver }> = {
  "conjugate-gradient": { keys: ["seeds", "magnetisation"], read: descent },
  "picard": { keys: ["anderson", "until", "elements"], read: fixedPoint },
  "gradient-flow": { keys: ["dt", "anderson", "until", "elements"], read: fixedPoint },
  "self-consistent": { keys: ["diis", "eigensolver", "ramp", "coarsePoints", "parity"], read: selfConsistent },
};

export function readGround(given: GroundSpec, reading: Reading): Solver {
  const { method = "conjugate-gradient" } = given, { keys, read } = METHODS[method];
  for (const key of Object.values(METHODS).flatMap(({ keys }) => keys)) {
    if (given[key] === undefined || keys.includes(key)) continue;
    const owners = Object.entries(METHODS).filter(([, { keys }]) => keys.includes(key)).map(([name]) => quote(name));
    refuse(
      reading.at(key),
      `${quote(given[key])} belongs to the method ${owners.join(" or ")}; choose that, or remove it`,
    );
  }
  if (read !== descent) checkSingle(reading, [method, reading.at("method")], `remove "method"`, true);
  return read(given, reading);
}
