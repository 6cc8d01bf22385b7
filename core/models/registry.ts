import { formatBytes } from "../format.ts";
import type { Model, Plan } from "../run/model.ts";
import { quote, refuse, SpecError, suggest } from "../spec/faults.ts";
import { type Files, withFiles } from "../spec/files.ts";
import { readSpecText, type SpecFormat } from "../spec/text.ts";
import { control } from "./control/model.ts";
import { coupled } from "./coupled/model.ts";
import { gpe } from "./gpe/model.ts";
import { ion } from "./ion/model.ts";
import { kinetic } from "./kinetic/model.ts";
import { recorded } from "./recorded/model.ts";
import { slda } from "./slda/model.ts";
import { sph } from "./sph/model.ts";
import { wave } from "./wave/model.ts";

export const MODELS: ReadonlyMap<string, Model> = new Map(
  Object.entries({ gpe, wave, kinetic, coupled, sph, slda, control, ion, recorded }),
);
const DEFAULT_MODEL = "gpe";

export interface PlanOptions {
  /** The memory that a run may have, and what sets that, as in "this machine". */
  limit?: { bytes: number; setBy: string };
  /** The run starts from another's state. */
  inherited?: boolean;
}

export const isSweep = (spec: unknown) => (spec as { sweep?: unknown } | null)?.sweep !== undefined;

/** Checks a spec, and says what running it takes. Throws `SpecError`. */
export function planRun(spec: unknown, { limit, inherited = false }: PlanOptions = {}): Plan {
  if (typeof spec !== "object" || !spec || Array.isArray(spec)) {
    refuse([], `A spec is a set of keys and values such as "grid" and "stages", but this is ${quote(spec)}`);
  }
  if (isSweep(spec)) refuse(["sweep"], "makes this a set of runs, and that works on one run; give one of its points");
  const name = "model" in spec ? spec.model : DEFAULT_MODEL;
  const model = typeof name === "string" ? MODELS.get(name) : undefined;
  if (!model) refuse(["model"], `${quote(name)} is not known; ${suggest(quote(name), [...MODELS.keys()])}`);
  const plan = model.plan(spec, inherited);
  if (limit && plan.outline.memoryBytes > limit.bytes) {
    refuse(
      plan.sizeKey.path,
      `${quote(plan.sizeKey.value)} needs about ${formatBytes(plan.outline.memoryBytes)} of memory, but ` +
        `${limit.setBy} allows ${formatBytes(limit.bytes)}; ${plan.sizeKey.remedy}`,
    );
  }
  return plan;
}

export type TextOptions = PlanOptions & { format?: SpecFormat; files?: Files };

/** The same for a spec's text. */
export const planText = (text: string, options: TextOptions = {}) => withLines(planRun, text, options);

/** Plans the spec in a text, and gives each fault its line. */
export async function withLines<T>(
  plan: (spec: unknown, options: PlanOptions) => T,
  text: string,
  options: TextOptions,
): Promise<T> {
  const { value, locate } = await readSpecText(text, options.format);
  try {
    return plan(withFiles(value, options.files), options);
  } catch (error) {
    throw error instanceof SpecError ? new SpecError(error.faults.map(locate)) : error;
  }
}

/** The heap to reserve: more than the estimate, as pages that are never touched cost nothing. */
export const heapBytes = (plan: Plan, threads = 1) =>
  Math.ceil(1.25 * plan.outline.memoryBytes) + (threads - 1) * plan.threadBytes + 2 ** 25;
