/** The keys of the stages that look for stationary states and their spectra. */
import * as z from "zod";
import { anyQuantity, expression, quantity, residualKey } from "../../../spec/schema.ts";

const MOST_LEVELS = 200;

const count = z.int().min(1).max(MOST_LEVELS);
const maxIterations = (most: number) =>
  z.int().min(1).max(1e7).default(most).describe("Fail if that takes more iterations than this.");
const sector = z.string().regex(/^[+-]{1,3}$/, { error: `a sign for each axis, such as "+-+"` });
const listed = <T extends z.ZodType>(item: T, most: number, error: string) =>
  z.union([item, z.array(item).min(1).max(most)], { error });

const anderson = z.strictObject({
  depth: z.union([z.int().min(0).max(50), z.literal("adaptive")], { error: `0 to 50, or "adaptive"` })
    .describe("Earlier iterates to mix; 0 for none. Default: adaptive, which is 1, 2 and then 10."),
  damping: z.number().gt(0).max(1).describe("The share of each step to take. Default 1."),
  safeguard: z.boolean().describe("Drops earlier iterates that nearly repeat later ones. Default: no."),
}).partial();

const diis = z.strictObject({
  history: z.int().min(1).max(100).describe("Passes to combine; 1 for plain iteration or linear mixing. Default 20."),
  mixing: z.number().gt(0).max(1).describe(
    "θ, the share of the new mean field in each pass. Default: all that the gas does not screen.",
  ),
  restartBelow: residualKey.describe("Forgets the history once, when the residual falls below this."),
}).partial();

const ramp = z.strictObject({
  interaction: z.number().gt(0).optional().describe("The factor on g at the start, such as 0.01."),
  kinetic: z.number().gt(0).optional().describe("The factor on the kinetic term at the start, such as 10."),
  steps: z.int().min(1).max(100).default(5).describe("Looser solutions on the way, with factors in geometric steps."),
});

export const groundKeys = {
  task: z.literal("ground"),
  tolerance: residualKey.default(1e-8).describe("Stop when ‖Hψ - μψ‖, for ψ scaled to norm 1, is below this."),
  maxIterations: maxIterations(20_000),
  seeds: z.int().min(1).max(100).optional()
    .describe(
      "With rotation or Raman beams: how many starting states to try, the first being the present one. Default 6.",
    ),
  fixed: z.enum(["each", "total"]).optional()
    .describe(
      "With components: whose norm is held. Default: each one's, or with spin mixing or a Rabi coupling the total.",
    ),
  magnetisation: expression.optional().describe("With spin mixing: holds ⟨Fz⟩ per atom at this. Default: it is free."),
  method: z.enum(["conjugate-gradient", "picard", "gradient-flow", "self-consistent"]).optional()
    .describe("conjugate-gradient (default), picard, gradient-flow or self-consistent."),
  restart: z.boolean().optional().describe("Starts from the initial state again, as for comparing methods."),
  dt: quantity("time").optional().describe("Of gradient-flow: the step in imaginary time. Default: about 20 / μ."),
  anderson: anderson.optional().describe("Of picard and gradient-flow: how they are accelerated."),
  until: z.enum(["residual", "change"]).optional()
    .describe("Of those two: the tolerance is on the residual (default), or on the change that one more solve makes."),
  elements: z.int().min(2).max(512).optional()
    .describe("Of those two, in 2D: solve on this many cells of quadratic finite elements along each side of the box."),
  diis: diis.optional().describe("Of self-consistent: how mean fields are combined."),
  eigensolver: z.enum(["davidson", "lanczos"]).optional().describe("Of self-consistent. Default: davidson."),
  ramp: ramp.optional().describe("Of self-consistent: reach the problem from an easier one."),
  coarsePoints: z.array(z.int().min(4)).min(1).max(3).optional()
    .describe("Of self-consistent: solve with these points first."),
  parity: sector.optional()
    .describe(
      `Of self-consistent, on hermite or lobatto: fold the grid, for a state that is even or odd, as in "+++".`,
    ),
};

export const modesKeys = {
  task: z.literal("modes"),
  count: count.default(6).describe("How many of the lowest modes to find."),
  tolerance: residualKey.default(1e-6).describe("On the residual of each mode; its frequency is far better."),
  maxIterations: maxIterations(5000),
  parity: listed(z.union([z.literal("all"), sector]), 8, `a sign for each axis as in "+-+", a list of those, or "all"`)
    .optional().describe(
      `On hermite or lobatto: fold the grid, and search these sectors, as in "-++", a list, or "all".`,
    ),
  store: z.boolean().optional().describe("Stores u and v of each mode as frames, before that of the state."),
};

export const statesKeys = {
  task: z.literal("states"),
  count: count.default(4).describe("How many states to find, from the lowest up."),
  tolerance: residualKey.default(1e-8).describe("On ‖Hψ - Eψ‖, for ψ scaled to norm 1."),
  maxIterations: maxIterations(1e6).describe("Fail if one state takes more iterations than this."),
  method: z.enum(["fourier", "resolvent", "numerov", "fourier-grid"]).default("fourier").describe(
    "The form of the iteration, or one of two direct ways for a linear problem.",
  ),
  shift: quantity("energy").optional().describe(
    "ξ², the inverse of the step. Default: chosen, and doubled if need be.",
  ),
  starts: listed(anyQuantity, MOST_LEVELS, "an expression, or a list of them").optional()
    .describe("A guess for every state, or a list with one for each. Default: guesses without symmetry."),
  symmetry: z.literal("pt").optional().describe(
    "Keeps ψ(-x) = conj ψ(x), where a broken state would attract the search.",
  ),
  polish: z.boolean().default(true).describe("Finishes slow searches, and corrects states that are no true solutions."),
  keep: z.int().min(1).max(MOST_LEVELS).default(1).describe("The state to leave to the next stage; 1 is the lowest."),
};

const turning = z.strictObject({
  mode: z.int().min(1).max(100).optional().describe("The angular momentum of the soft mode. Default: any."),
  angle: expression.optional().describe("Where a vortex is to enter, in radians from the x axis. Default 0."),
});

export const branchKeys = {
  task: z.literal("branch"),
  method: z.enum(["multiquadric", "bilinear"]).default("multiquadric").describe("Collocation, or finite elements."),
  points: z.int().min(7).max(1025).optional()
    .describe("Its own nodes along each side of the box, the edge included. Default 35, or 129 for elements."),
  shape: quantity("length").optional().describe("c, the width of the multiquadrics. Default: three spacings."),
  symmetry: z.literal([1, 4]).default(1).describe(
    "4 keeps to states that a quarter turn leaves alone, and is far faster.",
  ),
  level: z.int().min(1).max(40).optional().describe("The linear level to start from, up to 40. Default 1, the lowest."),
  start: z.enum(["level", "state"]).default("level").describe(
    "state: no branch, but Newton's method from the present state.",
  ),
  switch: listed(turning, 20, `keys as in {"mode": 4}, or a list of those`).optional()
    .describe("The bifurcation at which to leave the branch, or a list to take in turn."),
  perturbation: anyQuantity.optional().describe("The paper's constant d in the real equations, removed at the end."),
  tolerance: residualKey.default(1e-8).describe("On the residual of the last state, scaled to norm 1."),
  maxIterations: maxIterations(1000),
};
