import type { Action, FrameChoice, LiveMessage, RunInfo, ViewerMessage } from "../core/run/messages.ts";
import type { Json } from "../core/run/model.ts";
import type { SweepTable } from "../core/run/sweep.ts";
import type { Files } from "../core/spec/files.ts";
import type { Frame, View } from "../core/view/view.ts";
import type { RowChoice } from "./past.ts";

/** The state of the line to a run, which says nothing about the run itself. "closed" is final. */
export type Connection = "connecting" | "live" | "reconnecting" | "closed";

export interface LiveListener {
  message(message: LiveMessage): void;
  connection?(state: Connection): void;
}

export interface LiveView {
  send(message: Exclude<ViewerMessage, { type: "ack" }>): void;
  close(): void;
}

export type Labels = Partial<Pick<RunInfo, "name" | "tags">>;

/** A place where runs happen: this page, or a server. Calls reject with `SpecError` or `Refusal`. */
export interface Runner {
  /** Takes a spec's text, and returns the id of the new run or sweep. */
  submit(text: string, files?: Files): Promise<string>;
  /** Newest first. */
  list(): Promise<RunInfo[]>;
  get(id: string): Promise<RunInfo>;
  /** With defaults and the steering log, so that running it repeats the run. */
  spec(id: string): Promise<Json>;
  control(id: string, action: Action): Promise<void>;
  label(id: string, labels: Labels): Promise<void>;
  remove(id: string): Promise<void>;
  frame(id: string, choice: FrameChoice, view?: Partial<View>): Promise<Frame>;
  series(id: string, stage: number, choice?: RowChoice): Promise<number[][]>;
  /** Of a sweep: its points that have been started, or those that have changed since a table's `asOf`. */
  points(id: string, since?: number): Promise<SweepTable>;
  /** Queues a sweep's failed points again. */
  retry(id: string): Promise<void>;
  watch(id: string, listener: LiveListener): LiveView;
}
