/** The shapes of requests and answers. They check what comes in, and describe the API. */
import * as z from "zod";
import { rampsKey } from "../../core/models/control/ramps/keys.ts";
import {
  type Comment,
  type RunInfo,
  type Share,
  STATUSES,
  type ViewerMessage,
  type WorkerInfo,
} from "../../core/run/messages.ts";
import type { SweepTable } from "../../core/run/sweep.ts";
import { expression, MOST_STAGES } from "../../core/spec/schema.ts";
import { steeredValues } from "../../core/spec/steering.ts";
import { LARGEST_SIDE } from "../../core/view/view.ts";

const share01 = z.number().min(0).max(1);
const place = z.record(z.string().max(8), z.number()).refine((axes) => Object.keys(axes).length <= 3, {
  error: "at most 3 axes",
});
const personName = z.string().max(40);

export const view = z.strictObject({
  space: z.enum(["position", "momentum"]),
  component: z.int().min(-1).max(1000),
  projection: z.enum(["slice", "column", "volume", "carpet"]),
  axis: z.int().min(0).max(2),
  position: share01,
  window: z.array(z.tuple([share01, share01])).max(3),
  size: z.int().min(16).max(LARGEST_SIDE),
  fine: z.boolean(),
}).partial();

export const viewerMessage = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("view"), view }),
  z.strictObject({ type: z.literal("ack") }),
  z.strictObject({ type: z.literal("steer"), parameters: steeredValues }),
  z.strictObject({
    type: z.literal("presence"),
    name: personName,
    pointer: place.optional(),
    screen: z.string().max(1000).optional(),
  }),
]) satisfies z.ZodType<ViewerMessage>;

export const exportQuery = z.strictObject({ format: z.string().default("wdata") });

export const labels = z.strictObject({ name: z.string().max(200), tags: z.array(z.string().min(1).max(40)).max(20) })
  .partial();
export const steer = z.strictObject({ parameters: steeredValues });
export const extend = z.strictObject({ duration: z.number().positive() });
export const fork = z.strictObject({
  frame: z.int().min(0).describe("A stored frame, counted from 0. By default, the newest checkpoint."),
  name: z.string().max(200),
  parameters: z.record(z.string(), expression),
  points: z.array(z.int()).max(3),
  duration: z.number().positive().describe("Evolve this long, in place of the stages that were left."),
}).partial();
export const takeover = z.strictObject({
  spec: z.unknown(),
  at: z.strictObject({
    stage: z.int().min(0),
    time: z.number().min(0),
    unfinished: z.boolean().optional(),
    results: z.array(z.object({ observables: z.object({}), ramps: rampsKey.unwrap().default({}) })).max(MOST_STAGES)
      .optional()
      .describe("The summaries of the stages that are over, if any has found ramps."),
  }),
});
export const shareTerms = z.strictObject({
  label: z.string().max(80).default(""),
  steer: z.boolean().default(false),
  hours: z.number().positive().max(24 * 366).default(24 * 7),
});
export const commentDraft = z.strictObject({
  author: personName,
  text: z.string().min(1).max(2000),
  time: z.number(),
  place: place.optional(),
});

export const frameQuery = z.strictObject({
  index: z.coerce.number().int().min(0).describe("Counted from 0. By default, the last."),
  time: z.coerce.number().describe("In place of index: the frame nearest to this time."),
  view: z.string().describe("A view, as JSON; see the live socket."),
}).partial();
export const seriesQuery = z.strictObject({
  stage: z.coerce.number().int().min(0),
  from: z.coerce.number().optional(),
  to: z.coerce.number().optional(),
  skip: z.coerce.number().int().min(0).optional().describe("Give up to 20,000 rows after this many, without thinning."),
});

export const runInfo = z.object({
  id: z.string(),
  name: z.string(),
  createdAt: z.string(),
  tags: z.array(z.string()),
  status: z.enum(STATUSES),
  backend: z.enum(["native", "wasm"]),
  threads: z.int(),
  warnings: z.array(z.string()),
  error: z.string().optional(),
  stages: z.array(z.looseObject({
    task: z.string(),
    steps: z.int(),
    seconds: z.number(),
    observables: z.record(z.string(), z.number()),
  })),
  progress: z.object({
    ...{ stage: z.int(), steps: z.int(), time: z.number(), stageFraction: z.number(), fraction: z.number() },
    ...{ seconds: z.number(), secondsLeft: z.number().optional() },
  }).optional(),
  frames: z.int(),
  diskBytes: z.number(),
  latest: z.array(z.number()).optional().describe("The newest row of the series; null where a column has no value."),
  steered: steeredValues.optional(),
  sweep: z.object({ points: z.int(), running: z.int(), completed: z.int(), failed: z.int() }).optional()
    .describe("Only a sweep has this."),
  worker: z.string().optional().describe("The cluster's worker that has the run, or had it last."),
}) satisfies z.ZodType<Omit<RunInfo, "stages">>;

export const pointsQuery = z.strictObject({
  since: z.coerce.number().optional().describe("The asOf of an earlier answer, to get only what has changed."),
});

const numbers = z.record(z.string(), z.number());

export const sweepTable = z.object({
  axes: z.array(z.object({
    ...{ name: z.string(), values: z.array(z.number()) },
    ...{ unit: z.string().optional(), logarithmic: z.boolean().optional() },
  })),
  seeds: z.array(z.int()).optional(),
  measures: z.array(z.string()),
  points: z.array(z.object({
    ...{ index: z.int(), parameters: numbers, seed: z.int().optional(), status: z.enum(STATUSES) },
    ...{ fraction: z.number(), seconds: z.number(), frames: z.int(), diskBytes: z.number() },
    ...{ warnings: z.array(z.string()), error: z.string().optional() },
    ...{ results: numbers.optional(), standardErrors: numbers.optional() },
    units: z.record(z.string(), z.string()).optional(),
  })),
  asOf: z.number(),
}) satisfies z.ZodType<SweepTable>;

export const worker = z.object({
  ...{ id: z.string(), name: z.string(), slots: z.int(), threads: z.int(), memoryBytes: z.number() },
  ...{ backend: runInfo.shape.backend, version: z.string(), runs: z.array(runInfo.pick({ id: true, name: true })) },
}) satisfies z.ZodType<WorkerInfo>;

export const share = z.object({
  id: z.string(),
  label: z.string(),
  steer: z.boolean(),
  expiresAt: z.string(),
}) satisfies z.ZodType<Share>;
export const comment = commentDraft.extend({ id: z.int(), createdAt: z.string() }) satisfies z.ZodType<Comment>;
export const created = z.object({ id: z.string() });
export const done = z.object({});
export const failure = z.object({
  error: z.string(),
  faults: z.array(z.object({
    key: z.string(),
    path: z.array(z.union([z.string(), z.int()])),
    message: z.string(),
    line: z.int().optional(),
    column: z.int().optional(),
  })).optional(),
});
