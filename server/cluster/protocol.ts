/**
 * What a server and its workers tell each other. A job is one stretch of a run in the cluster, from being queued to its
 * end or a pause. It is a message in a work queue, and a log to which only the job's present holder can add.
 */
import type { BackendName } from "../../core/kernels/backend.ts";
import type { Summary, WorkerInfo } from "../../core/run/messages.ts";
import type { Plan } from "../../core/run/model.ts";
import { describeStore, type OutputCounts } from "../../core/run/zarr_layout.ts";
import type { Frame } from "../../core/view/view.ts";
import type { Audience, Update } from "../../workers/solver.ts";
import type { Leg } from "../storage/run_folder.ts";

export const PROTOCOL = 1;

export const JOBS = "COLDCLOUD_JOBS", LOGS = "COLDCLOUD_LOGS";
export const FILES_BUCKET = "coldcloud-files", WORKERS_BUCKET = "coldcloud-workers";

export const subjectOf = {
  job: (size: number | "*", job: string) => `coldcloud.job.${size}.${job}`,
  log: (job: string) => `coldcloud.log.${job}`,
  /** These two are not stored. */
  orders: (job: string) => `coldcloud.orders.${job}`,
  live: (job: string) => `coldcloud.live.${job}`,
};

/** Each size of job has a consumer of its own, so that a worker never draws one that is too large for it. */
export const SMALLEST_SIZE_BYTES = 32e6;
const SIZES_PER_DOUBLING = 8;
export const sizeFor = (bytes: number) =>
  Math.max(0, Math.ceil(SIZES_PER_DOUBLING * Math.log2(bytes / SMALLEST_SIZE_BYTES)));
export const bytesOfSize = (size: number) => SMALLEST_SIZE_BYTES * 2 ** (size / SIZES_PER_DOUBLING);
export const consumerOf = (size: number) => `size-${size}`;
export const sizeOfConsumer = (name: string) => Number(name.match(/^size-(\d+)$/)?.[1]);

/** Bytes, or where the object store has them. */
export type Parcel = { bytes: Uint8Array } | { object: string };

/** By their paths in the run's folder. */
export type Files = Record<string, Parcel>;
export const SPEC_FILE = "spec.json", CHECKPOINT_FILE = "checkpoints/000001.ckpt";

export interface JobMessage {
  job: string;
  offer: Parcel;
}

export interface Offer {
  protocol: number;
  /** See `layoutOf`. */
  layout: string;
  backend: BackendName;
  checkpointSeconds: number;
  notices: string[];
  files: Files;
}

/** Two releases that agree on this can write one run's store. */
export const layoutOf = ({ outline, frameFormat }: Plan) =>
  JSON.stringify([
    Object.keys(describeStore(outline, frameFormat, { frames: 0, rows: [] })),
    outline.field.axes.map(({ points }) => points),
    outline.stages.map(({ series }) => series.map(({ name }) => name)),
  ]);

export interface Holder {
  /** New with every claim. */
  token: string;
  worker: Pick<WorkerInfo, "id" | "name">;
  /** Which delivery of the job's message it has. */
  delivery: number;
}

/** All that the next worker must know. Every entry of a log repeats it, so that the last one will do. */
export interface Standing {
  holder?: Holder;
  /** These replace the offer's: the newest checkpoint, and the spec if it has been steered. */
  files: Files;
  /** Holders that have vanished since the last checkpoint. */
  losses: number;
  ended?: boolean;
}

export interface Entry {
  /** Tells a writer whether an entry that went unanswered has arrived. */
  id: string;
  standing: Standing;
  report?: Parcel;
}

/** A solver's updates since the last report. Taking one twice does no harm, as it says where its outputs begin. */
export interface Report extends Pick<Update, "progress" | "rows" | "stored" | "exhibits" | "steering"> {
  /** Of a solver that has crashed, only the status and the error. */
  summary: Pick<Summary, "status"> & Partial<Summary>;
  /** Missing if the solver never opened the run. */
  from?: OutputCounts;
  /** For each stored frame, one for each field. */
  chunks: Parcel[][];
  checkpoint?: Parcel;
  leg?: Leg;
}

export type Order =
  | { type: "show"; audience?: Audience }
  | { type: "steer"; parameters: Record<string, number> }
  /** Checkpoint, and end the job. */
  | { type: "stop" }
  /** The log is gone. */
  | { type: "drop" };

/** A sign of life from a holder, and a hint to look at the log. Live frames may come along, in pieces. */
export interface Signal {
  token: string;
  piece?: { bytes: Uint8Array; at: number; total: number };
}

export type LiveFrames = Frame[];
