/**
 * Steppers that are no splitting into exact flows, as lists of pieces. All but rk4 and split-cayley are from Geiser and
 * Nasari, Math. Comput. Appl. 24, 76 (2019), whose equations and algorithms the comments name.
 */
import { blend, exactKinetic, explicit, implicit, iterate, kick, type Piece, turn } from "./pieces.ts";

export interface Composition {
  order: number;
  /** To rounding, if the equation does. */
  keepsNorm?: boolean;
  iterates?: boolean;
  pieces: Piece[];
}

const eulerLocal = kick(1, { density: ["old"], on: ["old"] });

/** Solves v = R (X u - i dt U (u + v) / 2), with U taken from `density`. */
const crankNicolson = (...density: ("old" | "guess")[]) => [
  explicit(0.5),
  blend("held", { now: 1 }),
  iterate(kick(1, { density, on: ["old", "guess"], onto: "held" }), implicit(0.5)),
];

/** One stage of the classical Runge-Kutta method: `held` gathers the sum, and `guess` is where the slope is taken. */
const slope = (at: number, weight: number, next: number) => [
  blend("now", { guess: 1 }),
  explicit(1),
  kick(1, { density: ["guess"], on: ["guess"], at }),
  blend("held", { held: 1, now: weight, guess: -weight }),
  blend("guess", { old: 1, now: next, guess: -next }),
];

export const COMPOSITIONS: Record<string, Composition> = {
  // Eqs. (19), (25) and (51).
  "crank-nicolson": { order: 2, keepsNorm: true, iterates: true, pieces: crankNicolson("old", "guess") },
  "split-cayley": { order: 2, keepsNorm: true, pieces: [turn(0.5, 0), explicit(0.5), implicit(0.5), turn(0.5, 1)] },
  "rk4": {
    order: 4,
    pieces: [
      ...[blend("guess", { old: 1 }), blend("held", { old: 1 })],
      ...[...slope(0, 1 / 6, 0.5), ...slope(0.5, 1 / 3, 0.5), ...slope(0.5, 1 / 3, 1), ...slope(1, 1 / 6, 0)],
      blend("now", { held: 1 }),
    ],
  },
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
  "euler-spectral": { order: 1, pieces: [eulerLocal, exactKinetic] },
  // Eq. (68), and Algorithms 5 and 7.
  "explicit-euler": { order: 1, pieces: [explicit(1), eulerLocal] },
  "explicit-phase": { order: 1, pieces: [turn(1, 0.5), explicit(1)] },
  "explicit-split": { order: 1, pieces: [eulerLocal, explicit(1)] },
};
