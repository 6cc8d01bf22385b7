/**
 * Steppers that are no splitting into exact flows, as lists of pieces. The equations and algorithms that the comments
 * name are those of Geiser and Nasari (2019).
 */
import type { Piece } from "./bench.ts";
import { chebyshev } from "./chebyshev.ts";
import { COMPACT_ADI } from "./compact_adi.ts";
import { implicit } from "./implicit.ts";
import { interactionPicture } from "./interaction_picture.ts";
import { blend, collocate, exactKinetic, explicit, iterate, kick, turn } from "./pieces.ts";
import { rungeKutta } from "./runge_kutta.ts";
import { threeLevel } from "./three_level.ts";
import { imposeAtEnd } from "./wall_values.ts";

export interface Composition {
  order: number;
  /** To rounding, if the equation does. */
  keepsNorm?: boolean;
  iterates?: boolean;
  /** It only ever applies the kinetic operator, and so suits any. */
  isExplicit?: boolean;
  /** It is for an equation without interaction or loss. */
  isLinear?: boolean;
  /** The kind of basis that it was made for. */
  needs?: "diagonal" | "splines" | "compact" | "fractional";
  pieces: Piece[];
  /** For equal steps of one path, which can leave something to the next. `pieces` then only reach outputs between. */
  remembering?: Piece[];
  /** Its steps build on earlier ones, so they must be equal and of one path. */
  isMultistep?: boolean;
  /** It is stable while dt times every frequency stays below this. */
  stableTurn?: number;
  /** It follows the kinetic term exactly, and can damp and project. */
  takesReservoir?: boolean;
  /** It can keep the conditions of open walls between its stages. */
  takesOpenWalls?: boolean;
}

const eulerLocal = kick(1, { density: ["old"], on: ["old"] });

/** Solves v = R (X u - i dt U (u + v) / 2), with U taken from `density`. */
const crankNicolson = (...density: ("old" | "guess")[]) => [
  explicit(0.5),
  blend("held", { now: 1 }),
  iterate(kick(1, { density, on: ["old", "guess"], onto: "held" }), implicit(0.5)),
];

const splitCayley = [turn(0.5, 0), explicit(0.5), implicit(0.5), turn(0.5, 1)];

export const COMPOSITIONS: Record<string, Composition> = {
  // Eqs. (19), (25) and (51).
  "crank-nicolson": { order: 2, keepsNorm: true, iterates: true, pieces: crankNicolson("old", "guess") },
  "split-cayley": { order: 2, keepsNorm: true, pieces: splitCayley },
  "rk4": {
    order: 4,
    isExplicit: true,
    stableTurn: 2 * Math.SQRT2,
    takesOpenWalls: true,
    pieces: [rungeKutta, imposeAtEnd],
  },
  "rk4ip": {
    order: 4,
    isExplicit: true,
    needs: "diagonal",
    stableTurn: 2 * Math.SQRT2,
    takesReservoir: true,
    pieces: [interactionPicture],
  },
  "chebyshev": { order: 2, keepsNorm: true, iterates: true, isExplicit: true, isLinear: true, pieces: [chebyshev] },
  // Wang (2023), who takes the potential at mid-step in both halves.
  "collocation": { order: 2, keepsNorm: true, needs: "splines", pieces: [turn(0.5, 0.5), collocate, turn(0.5, 0.5)] },
  "compact-adi": {
    order: 2,
    iterates: true,
    needs: "compact",
    // A miss on the walls changes sign with each step, which no estimate by halving could tell from an error.
    pieces: [...COMPACT_ADI, imposeAtEnd],
    remembering: COMPACT_ADI,
  },
  "three-level": { order: 2, needs: "fractional", isMultistep: true, pieces: splitCayley, remembering: [threeLevel] },
  // Algorithms 8 and 10.
  "aba-cn": { order: 2, pieces: [implicit(0.5), turn(1, 0.5), explicit(0.5)] },
  // Algorithm 2.
  "aba-icn": {
    order: 2,
    iterates: true,
    pieces: [
      ...[implicit(0.5), blend("held", { now: 1 })],
      iterate(blend("now", { held: 1 }), turn(1, 0.5, ["old", "guess"]), explicit(0.5)),
    ],
  },
  // Algorithm 1, Eqs. (52) and (53).
  "split-picard": {
    order: 1,
    iterates: true,
    pieces: [iterate(
      ...[
        kick(0.5, { density: ["old", "guess"], on: ["guess"], onto: "old" }),
        implicit(0.5),
        blend("held", { now: 1 }),
      ],
      ...[explicit(0.5), kick(0.5, { density: ["guess", "held"], on: ["held"] })],
    )],
  },
  // Eq. (64).
  "linearised-cn": { order: 1, keepsNorm: true, iterates: true, pieces: crankNicolson("old") },
  // Eq. (63).
  "implicit-euler": {
    order: 1,
    iterates: true,
    pieces: [iterate(kick(1, { density: ["old"], on: ["guess"], onto: "old" }), implicit(1))],
  },
  // Eq. (66).
  "imex": { order: 1, pieces: [eulerLocal, implicit(1)] },
  // Algorithm 6.
  "euler-spectral": { order: 1, needs: "diagonal", pieces: [eulerLocal, exactKinetic] },
  // Eq. (68), and Algorithms 5 and 7.
  "explicit-euler": { order: 1, isExplicit: true, pieces: [explicit(1), eulerLocal] },
  "explicit-phase": { order: 1, pieces: [turn(1, 0.5), explicit(1)] },
  "explicit-split": { order: 1, pieces: [eulerLocal, explicit(1)] },
};
