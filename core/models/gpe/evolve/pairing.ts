/** Which methods go with which basis and terms, and which one a stage gets if it names none. */
import { type Axis, isDiagonal, isSpline } from "../../../numerics/axis.ts";
import { runsForwards } from "../../../numerics/splitting/schemes.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import { couples, goesBeyondContact, hasLoss, interacts, type Physics, rotates } from "../physics.ts";
import type { EvolveSpec } from "../schema.ts";
import { type GpeMethod, METHODS } from "./methods.ts";
import { MOST_SEPARATED_POINTS, separates } from "./separation.ts";

const has = (axes: readonly Axis[], basis: Axis["basis"]) => axes.some((axis) => axis.basis === basis);

export function defaultMethod(
  given: Pick<EvolveSpec, "dt" | "estimate">,
  physics: Physics,
  axes: readonly Axis[],
): string {
  if (physics.reservoir) return "rk4ip";
  if (has(axes, "compact")) return "compact-adi";
  if (has(axes, "finite-difference") || has(axes, "gaussian-rbf")) return "rk4";
  if (axes.every(isSpline)) return "collocation";
  if (has(axes, "fractional") && !separates(axes)) return "split-cayley";
  // One kick a step heats every wave at the exact rate, where two half kicks fall short for the fast ones.
  if (physics.noise) return "strang-kinetic";
  if (given.dt !== undefined || hasLoss(physics)) return "strang";
  return given.estimate === "palindromic" ? "pp56" : "blanes-moan4";
}

/** What the method cannot take, if anything. */
function obstacle(
  { scheme, composition }: GpeMethod,
  physics: Physics,
  axes: readonly Axis[],
): string | undefined {
  const { needs, isExplicit } = composition ?? {}, special = axes.find((axis) => !isDiagonal(axis)) ?? axes[0];
  const fitsBasis = {
    splines: axes.every(isSpline),
    diagonal: axes.every(isDiagonal),
    compact: has(axes, "compact"),
    fractional: has(axes, "fractional"),
    any: !has(axes, "compact") && (isExplicit || !has(axes, "gaussian-rbf")),
  }[needs ?? "any"];
  if (!fitsBasis) return `does not go with the basis ${quote(special.basis)}`;
  if (composition?.isLinear && (interacts(physics) || hasLoss(physics))) return "takes neither interaction nor loss";
  if (physics.reservoir && !composition?.takesReservoir) return "cannot take a reservoir";
  if (physics.expansion && !scheme) return "cannot take an expanding grid";
  if (goesBeyondContact(physics) && (needs === "compact" || needs === "fractional")) {
    return "takes no interaction but the contact one";
  }
  if (special.isOpen && special.basis === "finite-difference" && !composition?.takesOpenWalls) {
    return "cannot take this boundary";
  }
  if (scheme && has(axes, "fractional") && !separates(axes)) {
    return `needs eigenvectors on the fractional basis, which are found for up to ${MOST_SEPARATED_POINTS} points`;
  }
  if (scheme && !runsForwards(scheme) && (physics.noise || hasLoss(physics))) {
    return `takes substeps backwards in time, which ${physics.noise ? "noise" : "loss or gain"} does not allow`;
  }
  if (!scheme && !isExplicit && rotates(physics)) return "cannot take rotation";
  if (needs === "compact" && couples(physics)) return "cannot take spin mixing or a Rabi coupling";
}

/** The methods worth suggesting, the likeliest first. */
const GOOD = [
  "strang",
  "strang-kinetic",
  "blanes-moan4",
  "collocation",
  "compact-adi",
  "split-cayley",
  "crank-nicolson",
  "rk4",
  "three-level",
];

const suited = (physics: Physics) => physics.reservoir ? ["rk4ip"] : GOOD;

export function checkPairing(method: GpeMethod, physics: Physics, axes: readonly Axis[], path: Path): void {
  const cause = obstacle(method, physics, axes);
  if (!cause) return;
  const others = suited(physics).filter((name) => !obstacle(METHODS.get(name)!, physics, axes)).map(quote);
  refuse(
    path,
    `${path.at(-1) === "method" ? "" : "the basis's stepper "}${quote(method.name)} ${cause}; use ${
      others.join(" or ") || "another basis"
    }`,
  );
}
