/** What runners tell the world about a run. */
import type { BackendName } from "../kernels/backend.ts";
import type { SeriesPatch } from "../view/series_digest.ts";
import type { Frame, View } from "../view/view.ts";
import type { Json, Outline } from "./model.ts";
import type { Exhibit } from "./outputs.ts";
import type { Progress, StageSummary } from "./run.ts";
import type { SweepCounts } from "./sweep.ts";

export const STATUSES = ["queued", "running", "paused", "completed", "failed", "cancelled"] as const;
export type RunStatus = typeof STATUSES[number];
export const isOver = (status: RunStatus) => status === "completed" || status === "failed" || status === "cancelled";

export const ACTIONS = ["pause", "resume", "cancel"] as const;
export type Action = typeof ACTIONS[number];

/** The statuses in which each action makes sense. A failed run resumes from its last checkpoint. */
export const ALLOWED_IN: Record<Action, readonly RunStatus[]> = {
  pause: ["queued", "running", "paused"],
  resume: ["queued", "running", "paused", "failed"],
  cancel: ["queued", "running", "paused", "cancelled"],
};

/** What `run --json` prints. */
export interface Summary {
  status: RunStatus;
  backend: BackendName;
  threads: number;
  warnings: string[];
  /** Those that are over. */
  stages: StageSummary[];
  /** Why it failed, or why it paused if nobody asked it to. */
  error?: string;
}

/** A run as a server or a page lists it. */
export interface RunInfo extends Summary {
  id: string;
  name: string;
  createdAt: string;
  tags: string[];
  progress?: Progress;
  /** How many frames are stored. */
  frames: number;
  diskBytes: number;
  /** The newest row of the present stage's series. */
  latest?: number[];
  /** The latest values of the parameters that have been steered. */
  steered?: Record<string, number>;
  /** Only a sweep has this. It has no stages and no frames; its points have. */
  sweep?: SweepCounts;
  /** The name of the worker that has the run, or had it last, if that was one of a cluster. */
  worker?: string;
}

/** A machine, or a part of one, that takes runs. */
export interface WorkerInfo {
  id: string;
  name: string;
  /** Runs at work at once. */
  slots: number;
  threads: number;
  memoryBytes: number;
  backend: BackendName;
  version: string;
  runs: Pick<RunInfo, "id" | "name">[];
}

export function checkAllowed(action: Action, status: RunStatus, wish: Action, what = "run"): void {
  if (ALLOWED_IN[action].includes(status) && (wish !== "cancel" || action === "cancel")) return;
  throw new Refusal("conflict", `Cannot ${action} a ${what} that is ${wish === "cancel" ? "cancelled" : status}`);
}

/** Which stored frame; the last by default. */
export type FrameChoice = { index?: number; time?: number };

/** A place in a field's coordinates, by axis name. */
export type Place = Record<string, number>;

/** Someone who watches a run. */
export interface Person {
  id: number;
  name: string;
  pointer?: Place;
  /** What they see, if they are presenting. Only the dashboard reads it. */
  screen?: string;
}

export interface Comment {
  id: number;
  author: string;
  text: string;
  time: number;
  place?: Place;
  createdAt: string;
}

export interface Share {
  id: string;
  label: string;
  steer: boolean;
  expiresAt: string;
}

/** What the holder of some credentials may do. */
export interface Permissions {
  owner: boolean;
  /** The runs shared with them, by id. */
  shared: Record<string, { steer: boolean }>;
}

export type LiveMessage =
  | { type: "outline"; outline: Outline; spec: Json }
  | ({ type: "status" } & RunInfo)
  | ({ type: "series"; stage: number } & SeriesPatch)
  | { type: "exhibits"; exhibits: Exhibit[][] }
  | { type: "frame"; frame: Frame }
  // The rest come from a server only.
  | { type: "welcome"; you: number }
  | { type: "people"; people: Person[]; steering?: number }
  | { type: "comments"; comments: Comment[] }
  | { type: "refused"; message: string };

/** What a viewer may send. After a first `ack`, a frame waits until the one before the last has been acknowledged. */
export type ViewerMessage =
  | { type: "view"; view: Partial<View> }
  | { type: "ack" }
  | { type: "steer"; parameters: Record<string, number> }
  | ({ type: "presence" } & Omit<Person, "id">);

/** A request that is well formed but cannot be met, such as to pause a finished run. */
export class Refusal extends Error {
  override name = "Refusal";

  constructor(readonly kind: "missing" | "conflict" | "limit" | "forbidden", message: string) {
    super(message);
  }
}
