import * as z from "zod";
import { anyQuantity, commonKeys, expression, MOST_STAGES, named, outputSchema, quantity } from "../../spec/schema.ts";
import { steeringKeys } from "../../spec/steering.ts";
import { speciesKey, unitKeys } from "../../spec/units/system.ts";
import { rampsKey } from "../control/ramps/keys.ts";
import { gridSchema, type GridSpec } from "../grid/axes.ts";
import { measuresSchema } from "../grid/measures.ts";
import { MOST_COMPONENTS } from "../grid/symbols.ts";
import { evolveKeys } from "../stepping/keys.ts";
import { imprintKeys, wignerKeys } from "./actions/keys.ts";
import { analysisSchema } from "./analysis/analysis.ts";
import { vorticesSchema } from "./analysis/tracking.ts";
import { boundarySchema } from "./boundary.ts";
import { METHODS } from "./evolve/methods.ts";
import { flightKeys } from "./expand/stage.ts";
import { gpeOptimiseKeys } from "./optimise/keys.ts";
import { dipolarSchema } from "./reading/dipolar.ts";
import { absorberSchema, reservoirSchema } from "./reading/surroundings.ts";
import { branchKeys, groundKeys, modesKeys, statesKeys } from "./stationary/keys.ts";

const MOST_MODES = 64, MOST_PATHS = 1e6;

const drift = z.union([expression, z.array(expression).min(1).max(3)], {
  error: "a velocity along x, or a list with one for each axis",
}).meta({ unit: "length / time" });

const trap = z.union([expression, z.array(expression).min(1).max(3)], {
  error: "a frequency for all axes, or a list with one for each",
}).meta({ unit: "1 / time" });

const matrix = z.array(z.array(expression).max(MOST_COMPONENTS)).max(MOST_COMPONENTS);

const componentKeys = {
  mass: expression.describe("Its kinetic term is the common one over this. Default 1."),
  potential: quantity("energy").describe("In place of the common potential."),
  trap: trap.describe("In place of the common trap."),
  nonlinearity: quantity("energy").describe("In place of the common one."),
  dipole: expression.describe("Its dipole over the common one. Default 1."),
  drift: drift.describe("In place of the common drift."),
  fractionalOrder: expression.describe("In place of the common order."),
  norm: expression.describe("Rescales this component to this ∫|ψ|²."),
  atoms: expression.describe("Another word for norm."),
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
  interaction: z.union([expression, matrix], {
    error: "a number, an expression in quotes, or a matrix of them as a list of rows",
  }).meta({ unit: "energy × volume" })
    .describe("g, real; it may depend on x, y, z and t. With components: one for all pairs, or a symmetric matrix."),
  spike: quantity("energy × volume").describe("On a line: u in a barrier u δ(x); it may depend on t."),
  trap: trap.describe(
    "Adds m ω² x² / 2 along each axis; ω may depend on t. Entries beyond the grid's axes are tight ones.",
  ),
  scatteringLength: z.union([expression, matrix, z.array(expression).max(3)], {
    error: "a length, a matrix of them as a list of rows, or a list for total spin 0, 2 and 4",
  }).meta({ unit: "length" })
    .describe("In place of interaction: one, a matrix for components, or for a spinor those of total spin 0, 2 and 4."),
  dipolar: dipolarSchema,
  lhy: z.union([z.boolean(), expression], { error: "true, false, a number or an expression in quotes" })
    .meta({ unit: "energy × volume^1.5" }).describe("γ in Lee, Huang and Yang's γ n^(3/2), or true to work it out."),
  nonlinearity: quantity("energy").describe("Your own potential of the densities n and n_NAME, and of x, y, z and t."),
  threeBodyLoss: quantity("length⁶ / time").describe("L₃ in dn/dt = -L₃ n³, in evolve stages."),
  spinInteraction: quantity("energy × volume")
    .describe("The coupling of the spin density, for three or five components that are m = F to -F in that order."),
  singletInteraction: quantity("energy × volume").describe("Of a spin-2 gas: the coupling of singlet pairs."),
  zeeman: z.strictObject({
    linear: quantity("energy").describe("p; it may depend on x, y, z and t."),
    quadratic: quantity("energy").describe("q; likewise."),
  }).partial().describe("Adds -p m + q m² to the potentials of components that are m = F to -F."),
  rotation: quantity("1 / time").describe("Ω, the angular velocity of the frame about z; it may depend on t."),
  drift: drift.describe("A constant δ in the term -i δ·∇, which carries the gas along: along x, or one for each axis."),
  fractionalOrder: expression.describe("α on the fractional basis, where the kinetic term is k Σ |q|^α. Default 2."),
  rabi: quantity("1 / time")
    .describe(
      "Ω in (Ω f₊ + Ω* f₋) / 2, for two, three or five components. It may be complex, and depend on x, y, z and t.",
    ),
  raman: quantity("1 / length").describe(
    "kR, the recoil of Raman beams along x: the momentum of m is shifted by 2 m kR.",
  ),
  detuning: quantity("energy").describe("Added to the potential of the first component."),
  noise,
  absorber: absorberSchema,
  reservoir: reservoirSchema,
  atoms: componentKeys.atoms,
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
    .describe(
      "Ends an implicit method's iteration, or Chebyshev's series, after this many passes. Default: at rounding.",
    ),
  increments: z.array(z.array(z.number())).min(1).optional()
    .describe("Replays a path: for each step, the Wiener increments of all modes."),
  set,
}).describe("Follows the state in time.");

const expand = evolve.pick({ dt: true, tolerance: true, method: true, maxDt: true, output: true, set: true });

const stage = z.discriminatedUnion("task", [
  ...[ground, evolve, modes, states, branch] as const,
  z.strictObject({ ...imprintKeys, set }).describe("Imprints vortices, solitons, a kick or any factor on the state."),
  z.strictObject({ ...wignerKeys, set }).describe("Adds half a quantum of noise to each wave of each path."),
  z.strictObject({ ...flightKeys, ...expand.shape }).describe("A time of flight, on a grid that grows with the cloud."),
  z.strictObject({ ...gpeOptimiseKeys, set }).describe(
    "Finds ramps that take the state to a target. Later stages follow them.",
  ),
]);

const grid = gridSchema.partial({ points: true, bounds: true }).extend({
  dimensions: z.int().min(1).max(3).optional().describe("How many axes a chosen grid has. Default: as the trap."),
}).prefault({}).describe("The box and its points. What is left out is chosen from the cloud in its trap.");

const initial = anyQuantity.optional();
const optional = z.object(physicalKeys).partial().shape;

export const gpeSchema = z.strictObject({
  ...commonKeys,
  model: z.literal("gpe").default("gpe").describe("The Gross-Pitaevskii equation."),
  ...unitKeys,
  grid,
  kinetic: physicalKeys.kinetic.default(0.5),
  potential: physicalKeys.potential.default(0),
  trap: optional.trap,
  spike: optional.spike,
  ramps: rampsKey,
  interaction: physicalKeys.interaction.default(0),
  scatteringLength: optional.scatteringLength,
  rotation: physicalKeys.rotation.default(0),
  drift: optional.drift,
  initial: initial.describe("ψ at the start, of x, y and z. Optional before a ground stage."),
  norm: optional.norm,
  atoms: optional.atoms,
  dipolar: optional.dipolar,
  lhy: optional.lhy,
  nonlinearity: optional.nonlinearity,
  threeBodyLoss: optional.threeBodyLoss,
  components: components({
    species: speciesKey.describe("In place of the common one: it sets the mass and the dipole."),
    ...componentKeys,
    initial: initial.describe("In place of the common initial state."),
    boundary: boundarySchema.optional().describe("In place of the common boundary."),
  })
    .optional().describe("Several wavefunctions, by name. Measures know them as psi_NAME."),
  spinInteraction: optional.spinInteraction,
  singletInteraction: optional.singletInteraction,
  zeeman: optional.zeeman,
  rabi: optional.rabi,
  raman: optional.raman,
  detuning: optional.detuning,
  fractionalOrder: optional.fractionalOrder,
  boundary: boundarySchema.optional().describe(
    `On the walls of finite differences: zero (default), msd, no-laplacian, one-sided, held, {"values": ψ} or {"frequency": ω}. ` +
      "The compact basis takes zero or values.",
  ),
  ring: z.strictObject({
    radius: quantity("length").describe("Of the line of its core."),
    chemicalPotential: quantity("energy").optional().describe("g times the density far from it. Default 1."),
  }).optional().describe("In place of initial: a vortex ring about the z axis, in the flow that holds it still."),
  vortices: vorticesSchema.optional(),
  analysis: analysisSchema.optional(),
  absorber: optional.absorber,
  reservoir: optional.reservoir,
  noise: noise.optional(),
  paths: z.int().min(1).max(MOST_PATHS).optional()
    .describe("With noise: how many paths to follow. Observables are then means, with standard errors. Default 1."),
  firstPath: z.int().min(0).max(2 ** 31).optional()
    .describe("The number of the first of them, which is the one that frames show. Default 0."),
  seed: z.int().min(0).max(2 ** 32 - 1).optional().describe("For the noise, and the guesses of searches. Default 1."),
  measure: measuresSchema.describe("Your own real observables, of psi, x, y, z and t."),
  output: outputSchema,
  stages: z.array(stage).min(1).max(MOST_STAGES)
    .describe("Each stage starts from the state that the last one left."),
  ...steeringKeys,
});

export type GivenSpec = z.output<typeof gpeSchema>;
/** With its grid chosen. */
export type GpeSpec = Omit<GivenSpec, "grid"> & { grid: GridSpec };
type StageOf<Task> = Extract<GpeSpec["stages"][number], { task: Task }>;
export type EvolveSpec = StageOf<"evolve">;
export type ExpandSpec = StageOf<"expand">;
export type GroundSpec = StageOf<"ground">;
export type ModesSpec = StageOf<"modes">;
export type StatesSpec = StageOf<"states">;
export type BranchSpec = StageOf<"branch">;
export type ImprintSpec = StageOf<"imprint">;
export type WignerSpec = StageOf<"wigner">;
export type OptimiseSpec = StageOf<"optimise">;
/** Those that take no time. */
export type SearchSpec = Exclude<GpeSpec["stages"][number], { duration: unknown } | OptimiseSpec>;
export type ComponentSpec = NonNullable<GpeSpec["components"]>[string];
