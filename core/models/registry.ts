import { formatBytes } from "../format.ts";
import type { Model, Plan } from "../run/model.ts";
import { dataForecast, type WithData } from "../spec/data/names.ts";
import { quote, refuse, SpecError, suggest } from "../spec/faults.ts";
import { attachedBytes, type Files, LARGEST_ATTACHED_BYTES, withFiles } from "../spec/files.ts";
import { respell } from "../spec/spelling.ts";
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

function withData(plan: Plan): Plan {
  const { outline } = plan, spec = plan.spec as WithData & { grid?: unknown }, attached = attachedBytes(spec.files);
  if (attached > LARGEST_ATTACHED_BYTES) {
    refuse(
      ["files"],
      `take ${formatBytes(attached)}, and the limit is ${formatBytes(LARGEST_ATTACHED_BYTES)}; save fewer points`,
    );
  }
  const { notices, bytes } = dataForecast(spec, outline.field, !!spec.grid);
  const sizes = { memoryBytes: outline.memoryBytes + bytes, diskBytes: outline.diskBytes + attached / 0.75 };
  return { ...plan, outline: { ...outline, ...sizes, warnings: [...notices, ...outline.warnings] } };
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
  const plan = withData(model.plan(spec, inherited));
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

/** A spec with its keys and choices in their own letter case; the same object if they are. Throws `SpecError`. */
export function respellSpec(spec: unknown): unknown {
  if (typeof spec !== "object" || !spec) return spec;
  const [, name = DEFAULT_MODEL] = Object.entries(spec).find(([key]) => key.toLowerCase() === "model") ?? [];
  const model = typeof name === "string" && MODELS.get(name.toLowerCase()),
    other = model ? respell(spec, model.schema) : spec;
  return JSON.stringify(other) === JSON.stringify(spec) ? spec : other;
}

/** Plans the spec in a text, and gives each fault its line. */
export async function withLines<T>(
  plan: (spec: unknown, options: PlanOptions) => T,
  text: string,
  options: TextOptions,
): Promise<T> {
  const { value, locate } = await readSpecText(text, options.format);
  const attempt = (spec: unknown) => plan(withFiles(spec, options.files), options);
  try {
    try {
      return attempt(value);
    } catch (error) {
      // Looking at the spelling takes longer than planning a small run.
      const other = error instanceof SpecError ? respellSpec(value) : value;
      if (other === value) throw error;
      return attempt(other);
    }
  } catch (error) {
    throw error instanceof SpecError ? new SpecError(error.faults.map(locate)) : error;
  }
}

/** The heap to reserve: more than the estimate, as pages that are never touched cost nothing. */
export const heapBytes = (plan: Plan, threads = 1) =>
  Math.ceil(1.25 * plan.outline.memoryBytes) + (threads - 1) * plan.threadBytes + 2 ** 25;
