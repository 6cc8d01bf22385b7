import { formatNumber } from "../../../format.ts";
import { type Axis, isCentred, spacing } from "../../../numerics/axis.ts";
import { BlockTridiagonal } from "../../../numerics/dense/block_tridiagonal.ts";
import * as R from "../../../numerics/formula/real.ts";
import { CELL_BYTES } from "../../../numerics/meshes/elements.ts";
import { Lattice } from "../../../numerics/meshes/mesh.ts";
import { multiquadricBytes } from "../../../numerics/meshes/multiquadrics.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { SearchTask } from "../../grid/search.ts";
import { POSITION } from "../../grid/symbols.ts";
import { interacts } from "../physics.ts";
import type { BranchSpec } from "../schema.ts";
import { arrayBytes, checkMeshBox, checkSingle, isInvariant, type Reading, type Solver } from "../stationary/stage.ts";
import { softCount } from "./bifurcations.ts";
import { blockSizes } from "./jacobian.ts";
import { type BranchOptions, BranchSearch } from "./search.ts";
import { SPARE_LEVELS } from "./spectra.ts";

/** A step takes the cube of the unknowns in a block, and cannot be paused. */
const MOST_POINTS = { multiquadric: { 1: 61, 4: 121 }, bilinear: { 1: 257, 4: 513 } };
/** In spacings. Wider multiquadrics leave nothing but rounding. */
const DEFAULT_SHAPE = 3, WIDEST_SHAPE = 7;
const TYPICAL_STEPS = 60;

function checkSymmetry({ stage: { physics }, terms: { axes }, at }: Reading, { switch: turns }: BranchSpec): void {
  const isSquare = axes.every(isCentred) && axes[0].max === axes[1].max;
  if (!isSquare || !isInvariant(physics, axes, [R.neg(POSITION[1]), POSITION[0]])) {
    refuse(
      at("symmetry"),
      "4 needs a square box about the origin, and terms that a quarter turn leaves alone; change those, or remove it",
    );
  }
  const odd = [turns ?? []].flat().find(({ mode = 4 }) => mode % 4);
  if (odd) {
    refuse(
      at("switch"),
      `the mode ${odd.mode} breaks the fourfold symmetry; give a multiple of 4, or remove "symmetry"`,
    );
  }
}

function readShape(shape: BranchSpec["shape"], { terms: { scope }, at }: Reading, nodes: readonly Axis[]): number {
  const h = Math.min(...nodes.map(spacing)),
    value = shape === undefined ? DEFAULT_SHAPE * h : scope.positive(shape, at("shape"));
  if (value <= WIDEST_SHAPE * h) return value;
  refuse(
    at("shape"),
    `${quote(shape)} is so wide that rounding takes over; give at most ${
      formatNumber(WIDEST_SHAPE * h, 3)
    }, or fewer points`,
  );
}

export function readBranch(given: BranchSpec, reading: Reading): Solver {
  const { stage, terms: { axes, scope }, at } = reading, { method, symmetry, start, level = 1 } = given;
  const isFull = method === "multiquadric", isFourfold = symmetry === 4, { points = isFull ? 35 : 129 } = given;
  checkSingle(reading, ["branch", at("task")], `use "ground"`);
  checkMeshBox(reading, ["branch", at("task")]);
  if (isFourfold) checkSymmetry(reading, given);
  const most = MOST_POINTS[method][symmetry];
  if (points > most) {
    refuse(
      at("points"),
      `is ${points}, but ${quote(method)} takes at most ${most}; use fewer${isFourfold ? "" : `, or "symmetry": 4`}`,
    );
  }
  if (!isFull && given.shape !== undefined) {
    refuse(at("shape"), `${quote(given.shape)} belongs to "multiquadric"; remove it`);
  }
  const unused = start === "state" && (["level", "switch"] as const).find((key) => given[key]);
  if (unused) {
    refuse(at(unused), `${quote(given[unused])} needs a branch, but "start" is "state"; remove one of the two`);
  }
  const nodes = axes.map(({ min, max }): Axis => ({ min, max, points, basis: "sine" })),
    lattice = new Lattice(nodes, isFourfold);
  if (level > lattice.size) {
    refuse(at("level"), `is ${level}, but these points have only ${lattice.size} levels; use more`);
  }
  const options: BranchOptions = {
    lattice,
    shape: isFull ? readShape(given.shape, reading, nodes) : undefined,
    level: start === "level" ? level - 1 : undefined,
    switches: [given.switch ?? []].flat().map(({ mode, angle = 0 }, i) => (
      {
        mode,
        angle: scope.number(angle, Array.isArray(given.switch) ? at("switch", i, "angle") : at("switch", "angle")),
      }
    )),
    perturbation: scope.number(given.perturbation ?? 0, at("perturbation")),
  };
  const sizes = blockSizes(lattice.groups, isFull), vectorBytes = 16 * (lattice.size + 8), soft = softCount(isFourfold);
  return {
    series: [
      { name: "step" },
      { name: "norm" },
      { name: "chemicalPotential", chart: "Energies" },
      { name: "energy", chart: "Energies" },
      { name: "angularMomentum", chart: "Rotation" },
      { name: "vortexCount", chart: "Rotation" },
      { name: "residual", chart: "Residual and step", logarithmic: true },
      { name: "stepLength", chart: "Residual and step", logarithmic: true },
      { name: "softest", chart: "Eigenvalue of the Jacobian nearest zero" },
      // Without interaction nothing changes along the branch.
    ].map((column) => interacts(stage.physics) || column.name === "residual" ? column : { name: column.name }),
    ...{ effort: 20_000, savedBytes: vectorBytes * (soft + 2), frames: TYPICAL_STEPS, isRandom: true },
    bytes: BlockTridiagonal.bytes(isFull ? sizes : [...sizes, Math.max(...sizes)]) + 8 * arrayBytes(axes) +
      vectorBytes * 7 * (soft + level + SPARE_LEVELS) +
      (isFull ? multiquadricBytes(Math.ceil(points ** 2 / symmetry)) : points ** 2 * CELL_BYTES.bilinear),
    open: (context, saved) => new SearchTask(context, stage, new BranchSearch(context, stage, options), saved),
  };
}
