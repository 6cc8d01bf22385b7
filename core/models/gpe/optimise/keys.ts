import * as z from "zod";
import { anyQuantity, named } from "../../../spec/schema.ts";
import { optimiseKeys } from "../../control/ramps/keys.ts";
import { MOST_COMPONENTS } from "../../grid/symbols.ts";

const target = z.union([
  anyQuantity,
  z.strictObject({ stage: z.int().min(0) }),
  z.strictObject({ components: named(/^[A-Za-z]\w*$/, anyQuantity, MOST_COMPONENTS) }),
], { error: `an expression, {"components": {...}} with one for each, or {"stage": n}` }).meta({ anyUnit: true });

/** They carry over as the others of the problem do. */
export const ownProblemKeys = z.strictObject({
  target: target.describe(
    `The state to reach: ψ, {"components": {NAME: ψ}}, or {"stage": n} for what that left. Default: the ground state at the end.`,
  ),
  reduction: z.enum(["two-mode", "none"]).describe(
    "two-mode searches on two levels of a line, by their energy. Default none.",
  ),
}).partial().shape;

export const gpeOptimiseKeys = {
  ...optimiseKeys,
  ...ownProblemKeys,
  adjoint: z.enum(["discrete", "continuous"]).optional()
    .describe("discrete, the default, gives the exact gradient. continuous is right to second order in dt."),
  checkpoints: z.int().min(1).max(1000).optional().describe(
    "States kept along the ramp. Default: 16, or as fit in 256 MB.",
  ),
};
