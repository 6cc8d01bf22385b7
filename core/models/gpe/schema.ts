import * as z from "zod";
import { commonKeys, expression, MOST_STAGES, named, outputSchema, quantity } from "../../spec/schema.ts";
import { steeringKeys } from "../../spec/steering.ts";
import { gridSchema } from "../grid/axes.ts";
import { measuresSchema } from "../grid/measures.ts";
import { MOST_COMPONENTS } from "../grid/symbols.ts";
import { evolveKeys } from "../stepping/keys.ts";
import { boundarySchema } from "./boundary.ts";
import { METHODS } from "./evolve/methods.ts";
import { branchKeys, groundKeys, modesKeys, statesKeys } from "./stationary/keys.ts";
import { vorticesSchema } from "./tracking.ts";

const MOST_MODES = 64, MOST_PATHS = 1e6;

const drift = z.union([expression, z.array(expression).min(1).max(3)], {
  error: "a velocity along x, or a list with one for each axis",
}).meta({ unit: "length / time" });

const componentKeys = {
  mass: expression.describe("Its kinetic term is the common one over this. Default 1."),
  potential: quantity("energy").describe("In place of the common potential."),
  drift: drift.describe("In place of the common drift."),
  fractionalOrder: expression.describe("In place of the common order."),
  norm: expression.describe("Rescales this component to this ∫|ψ|²."),
};

const components = <Keys extends z.ZodRawShape>(keys: Keys) =>
  named(/^[A-Za-z]\w*$/, z.strictObject(keys).partial(), MOST_COMPONENTS);

const noise = z.strictObject({
  strength: quantity("energy × √time").describe("ε, real; it may depend on x, y, z and t. 0 turns the noise off."),
  modes: z.array(expression).min(1).max(MOST_MODES).optional()
    .describe("Shapes in space, each with a Wiener process of its own. Default: 1, which is only a global phase."),
  correlationLength: quantity("length").optional()
    .describe("In place of modes: a random field with the correlation exp(-r² / 2ℓ²), or white noise for 0."),
  independent: z.boolean().optional().describe("Each component gets noise of its own. Default: all share one."),
}).describe("A fluctuating potential ε dW/dt, in Stratonovich's sense.");

const physicalKeys = {
  kinetic: quantity("energy × length²").describe("k in the kinetic term -k ∇²."),
  potential: quantity("energy").describe("V, of x, y, z and t. An imaginary part is loss (negative) or gain."),
  interaction: z.union([expression, z.array(z.array(expression).max(MOST_COMPONENTS)).max(MOST_COMPONENTS)], {
    error: "a number, an expression in quotes, or a matrix of them as a list of rows",
  }).meta({ unit: "energy × volume" })
    .describe("g, real; it may depend on x, y, z and t. With components: one for all pairs, or a symmetric matrix."),
  spinInteraction: quantity("energy × volume")
    .describe("c₂ of a spin-1 gas, whose three components are m = 1, 0, -1 in that order."),
  rotation: quantity("1 / time").describe("Ω, the angular velocity of the frame about z; it may depend on t."),
  drift: drift.describe("A constant δ in the term -i δ·∇, which carries the gas along: along x, or one for each axis."),
  fractionalOrder: expression.describe("α on the fractional basis, where the kinetic term is k Σ |q|^α. Default 2."),
  rabi: quantity("1 / time")
    .describe(
      "For two components: the Rabi frequency, half of which couples them. It may be complex, and depend on x, y, z and t.",
    ),
  detuning: quantity("energy").describe("Added to the potential of the first component."),
  noise,
  norm: expression.describe("Rescales the state to this ∫|ψ|². If absent: as written, and 1 for a ground stage."),
};

const set = z.strictObject({ ...physicalKeys, noise: noise.partial(), components: components(componentKeys) }).partial()
  .optional()
  .describe("Physical keys that change from this stage on.");

const ground = z.strictObject({ ...groundKeys, set }).describe("Finds the state of lowest energy.");
const modes = z.strictObject({ ...modesKeys, set }).describe(
  "Finds the lowest Bogoliubov modes of a stationary state.",
);
const states = z.strictObject({ ...statesKeys, set }).describe(
  "Finds the lowest stationary states, also in a complex potential.",
);
const branch = z.strictObject({ ...branchKeys, set }).describe(
  "Follows stationary states in 2D from the linear limit up to the norm.",
);

const evolve = z.strictObject({
  ...evolveKeys([...METHODS.keys()]),
  iterations: z.int().min(1).max(1000).optional()
    .describe("Ends an implicit method's iteration after this many passes. Default: at rounding."),
  increments: z.array(z.array(z.number())).min(1).optional()
    .describe("Replays a path: for each step, the Wiener increments of all modes."),
  set,
}).describe("Follows the state in time.");

const initial = expression.optional();

export const gpeSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("gpe").default("gpe").describe("The Gross-Pitaevskii equation."),
  grid: gridSchema,
  kinetic: physicalKeys.kinetic.default(0.5),
  potential: physicalKeys.potential.default(0),
  interaction: physicalKeys.interaction.default(0),
  rotation: physicalKeys.rotation.default(0),
  drift: physicalKeys.drift.optional(),
  initial: initial.describe("ψ at the start, of x, y and z. Optional before a ground stage."),
  norm: physicalKeys.norm.optional(),
  components: components({
    ...componentKeys,
    initial: initial.describe("In place of the common initial state."),
    boundary: boundarySchema.optional().describe("In place of the common boundary."),
  })
    .optional().describe("Several wavefunctions, by name. Measures know them as psi_NAME."),
  spinInteraction: physicalKeys.spinInteraction.optional(),
  rabi: physicalKeys.rabi.optional(),
  detuning: physicalKeys.detuning.optional(),
  fractionalOrder: physicalKeys.fractionalOrder.optional(),
  boundary: boundarySchema.optional().describe(
    `On the walls of finite differences: zero (default), msd, no-laplacian, one-sided, held, {"values": ψ} or {"frequency": ω}. ` +
      "The compact basis takes zero or values.",
  ),
  ring: z.strictObject({
    radius: quantity("length").describe("Of the line of its core."),
    chemicalPotential: quantity("energy").optional().describe("g times the density far from it. Default 1."),
  }).optional().describe("In place of initial: a vortex ring about the z axis, in the flow that holds it still."),
  vortices: vorticesSchema.optional(),
  noise: noise.optional(),
  paths: z.int().min(1).max(MOST_PATHS).optional()
    .describe("With noise: how many paths to follow. Observables are then means, with standard errors. Default 1."),
  firstPath: z.int().min(0).max(2 ** 31).optional()
    .describe("The number of the first of them, which is the one that frames show. Default 0."),
  seed: z.int().min(0).max(2 ** 32 - 1).optional().describe("For the noise, and the guesses of searches. Default 1."),
  measure: measuresSchema.describe("Your own real observables, of psi, x, y, z and t."),
  output: outputSchema,
  stages: z.array(z.discriminatedUnion("task", [ground, evolve, modes, states, branch])).min(1).max(MOST_STAGES)
    .describe("Each stage starts from the state that the last one left."),
  ...steeringKeys,
});

export type GpeSpec = z.output<typeof gpeSchema>;
export type EvolveSpec = z.output<typeof evolve>;
export type GroundSpec = z.output<typeof ground>;
export type ModesSpec = z.output<typeof modes>;
export type StatesSpec = z.output<typeof states>;
export type BranchSpec = z.output<typeof branch>;
export type SearchSpec = GroundSpec | ModesSpec | StatesSpec | BranchSpec;
export type ComponentSpec = NonNullable<GpeSpec["components"]>[string];
