/** The keys for ramps and their optimisation, which several models share. */
import * as z from "zod";
import { LINE_SEARCHES } from "../../../numerics/optimise/line_search.ts";
import { NAME } from "../../../spec/expression/parse.ts";
import { anyQuantity, named, quantity } from "../../../spec/schema.ts";

export const MOST_CONTROLS = 16, MOST_INTERVALS = 20_000;

export const rampsKey = named(
  NAME,
  z.strictObject({
    duration: quantity("time").describe("From the first value to the last."),
    values: z.array(z.number()).min(2).max(MOST_INTERVALS + 1)
      .describe("At even times, in the unit that the parameter is written in. Straight lines join them."),
    t0: quantity("time").optional().describe("How far along it the run begins. Default 0."),
  }),
  MOST_CONTROLS,
).optional().describe("Parameters that follow a table on the run's clock, as an optimise stage's result gives it.");

const weight = z.number().min(0);
const penalty = z.strictObject({
  slope: weight.describe("Adds this times ½ ∫ u′² dt to the cost."),
  size: weight.describe("Adds this times ½ ∫ u² dt."),
}).partial();

const control = z.strictObject({
  to: anyQuantity.describe("Its value at the end. Default: where the guess ends, or else the present value."),
  bounds: z.tuple([anyQuantity, anyQuantity]).describe("The least and the most that it may be."),
  guess: anyQuantity.describe("The ramp to start from, of t. Default: the last one found, or a straight line."),
  maxChange: anyQuantity.describe("The most that one iteration may change it by. Default: half of its range."),
  penalty: penalty.describe("In place of the common one."),
}).partial();

export const BASES = ["free", "sine", "chebyshev", "pod"] as const;
export const SPACES = ["l2", "h1", "h2"] as const;
export const METHODS = ["bfgs", "conjugate-gradient", "descent", "newton", "evolution"] as const;

/** These describe the problem, and carry over to an optimise stage that follows at once. */
export const problemKeys = z.strictObject({
  duration: quantity("time").describe("Of the ramp. The stage itself takes no time, and leaves the state as it is."),
  dt: quantity("time").describe("The step with which ramps are tried, shortened if need be to divide the duration."),
  controls: named(NAME, control, MOST_CONTROLS).describe("The parameters to vary in time, by name."),
  intervals: z.int().min(2).max(MOST_INTERVALS).describe("Of a ramp's table. Default: the steps, up to 4000."),
  penalty: penalty.describe("Default: a slope's weight by which crossing the control's range evenly costs 5e-6."),
}).partial().shape;

const direction = z.union([anyQuantity, named(NAME, anyQuantity, MOST_CONTROLS)], {
  error: "an expression of t, or one for each control by name",
}).meta({ anyUnit: true });

export const searchKeys = z.strictObject({
  method: z.enum(METHODS).describe("The optimiser. Default bfgs."),
  space: z.enum(SPACES).describe("The inner product: of values, slopes or bends. Default: the penalty's own."),
  basis: z.enum(BASES).describe("What is added to the guess. Default: free, and sine for evolution."),
  count: z.int().min(1).max(200).describe("Functions in that basis. Default 15, and 4 for pod."),
  iterations: z.int().min(0).max(1e6).describe("Stop after so many; 0 only tries the guess. Default 100."),
  tolerance: z.number().gt(0).describe("Stop when the gradient has fallen to this share of its largest. Default 1e-6."),
  goal: z.number().describe("Stop when the cost is below this."),
  lineSearch: z.enum(Object.keys(LINE_SEARCHES) as (keyof typeof LINE_SEARCHES)[]).describe("Default wolfe."),
  history: z.int().min(1).max(500).describe("Iterations that bfgs remembers. Default 100."),
  cascade: z.int().min(1).max(8).describe("First solves with steps that are doubled so many times, and halves them."),
  halvings: z.int().min(1).max(20).describe(
    "First solves with a penalty that is doubled so many times, and halves it.",
  ),
  population: z.strictObject({
    members: z.int().min(4).max(1000).describe("Default 40."),
    weight: z.number().gt(0).max(2).describe("F, the weight of a difference between members. Default 0.8."),
    crossover: z.number().min(0).max(1).describe("The chance that a coefficient is the mutant's. Default 0.9."),
  }).partial().describe("For evolution."),
  verify: z.array(direction).min(1).max(8).describe("Changes of the ramp along which to check its derivatives."),
}).partial().shape;

export const optimiseKeys = { task: z.literal("optimise"), ...problemKeys, ...searchKeys };

export type OptimiseSpec = z.output<z.ZodObject<typeof optimiseKeys>>;
export type RampsSpec = NonNullable<z.output<typeof rampsKey>>;

export const isOptimising = <Stage extends { task: string }>(stage?: Stage): stage is Stage & OptimiseSpec =>
  stage?.task === "optimise";

export const hasRamps = ({ ramps, stages }: { ramps?: RampsSpec; stages: { task: string }[] }) =>
  !!ramps || stages.some(isOptimising);

/** Gives each optimise stage what it leaves out of the problem of the one before. `own` are the model's such keys. */
export function carriedOver<Stage extends { task: string }>(stages: readonly Stage[], own: readonly string[]): Stage[] {
  const lasting = [...Object.keys(problemKeys), ...own];
  return stages.reduce<Stage[]>((done, stage) => {
    const before = done.at(-1);
    if (!isOptimising(before) || !isOptimising(stage)) return [...done, stage];
    const kept = Object.entries(before).filter(([key]) => lasting.includes(key));
    const controls = Object.entries(before.controls ?? {}).map(([name, { guess: _, ...keys }]) => [name, keys]);
    return [...done, { ...Object.fromEntries(kept), controls: Object.fromEntries(controls), ...stage }];
  }, []);
}
