/** The contract between a model and the run loop. A model knows nothing of files, sockets or pixels. */
import type { ZodType } from "zod";
import type { Machine } from "../kernels/machine.ts";
import type { Path } from "../spec/faults.ts";
import type { AxisInfo, Exhibit, FieldData, FieldInfo, FrameFormat, SeriesInfo } from "./outputs.ts";

export type Json = number | string | boolean | null | Json[] | { [key: string]: Json | undefined };

/** The run went wrong. The message names the cause and a remedy. */
export class RunFailure extends Error {
  override name = "RunFailure";
}

export interface StageInfo {
  task: string;
  series: SeriesInfo;
  /** A guess at the stage's share of the run, in any unit common to the stages. */
  effort: number;
}

/** A parameter that can change while the run goes on. */
export interface Slider {
  name: string;
  value: number;
  min: number;
  max: number;
  unit?: string;
  /** The axis of the field whose coordinate dragging sets it to. */
  axis?: number;
}

/** A change of parameters after a step of a stage. */
export type Steer = { stage: number; step: number; time?: number; parameters: Record<string, number> };

/** A quick look at a real function of position, before the run. The last axis varies fastest. */
export interface Preview {
  name: string;
  axes: AxisInfo[];
  values: Float64Array;
}

/** What another program's file says of its fields, beyond what a `FieldInfo` can. */
export interface Recording {
  /** By the name of a variable or constant. */
  units: Record<string, string>;
  /** Second names, each with the variable that it stands for. */
  links: Record<string, string>;
  /** Between frames, if they are even. */
  interval?: number;
}

/** What can be said of a run before it starts. It is plain data, for any thread or socket. */
export interface Outline {
  name: string;
  description?: string;
  model: string;
  /** TeX, one formula per entry. */
  equations: string[];
  stages: StageInfo[];
  field: FieldInfo;
  /** The names of the user's own observables. */
  measures: string[];
  sliders: Slider[];
  /** Scales that its fields are read against, such as a Fermi energy. */
  constants?: Record<string, number>;
  /** What else sets its size, such as "429 orbitals". */
  size?: string;
  memoryBytes: number;
  diskBytes: number;
  /** The most threads that the run could use well. */
  usefulThreads: number;
  warnings: string[];
  /** Its frames were imported, so nothing can be computed again or further. */
  recording?: Recording;
}

/** A stored moment of a run. */
export interface Moment {
  stage: number;
  /** On the run's clock, which counts on through the stages. */
  time: number;
  /** That of the field; see `FieldData`. */
  stretch?: number[];
}

/**
 * A moment to go on from. A stage that takes no time may be `unfinished` at it. A checkpoint `isWhole`. `results` are
 * those of the stages that are over.
 */
export type Departure = Moment & { unfinished?: boolean; isWhole?: boolean; results?: readonly StageResult[] };

/** Changes to a run that continues from another's state. */
export interface Changes {
  name?: string;
  parameters?: Record<string, number | string>;
  points?: number[];
  /** Evolve for this long, in place of the stages that were left. */
  duration?: number;
}

/** A run made finer in one respect, to learn how much error that respect causes. */
export interface Refinement {
  /** Such as "step" or "grid". */
  name: string;
  /** It stores no frames. */
  spec: unknown;
  /** For each stage, the share of that error which the finer run is expected to remove. */
  shares: number[];
  /** What else the difference between the two runs holds. */
  caveat?: string;
}

/** What to work out from stored frames. */
export type AnalysisRequest = {
  vortices?: { track?: number; minDensity?: number };
  spectra?: boolean;
  momentum?: boolean;
};

export interface Analyser {
  heapBytes: number;
  /** Makes what takes the frames, in order of time. */
  open(machine: Machine): (at: Moment, field: FieldData) => StageResult;
  /** Each row has a time, and then a value for each of the names. */
  fit(names: readonly string[], rows: readonly number[][]): Record<string, Json>;
}

/** A spec that has passed every check. */
export interface Plan {
  /** With its defaults filled in. */
  spec: { [key: string]: Json | undefined };
  outline: Outline;
  frameFormat: FrameFormat;
  /** The memory that each further thread may take. */
  threadBytes: number;
  /** The key to blame if the run is too large. */
  sizeKey: { path: Path; value: unknown; remedy: string };
  /** The seed of the run's random numbers, if it draws any. */
  seed?: number;
  steering: readonly Steer[];
  preview(): Preview[];
  open(machine: Machine): Simulation;
  /** The spec with a stage added that carries the last one on for `duration`. */
  extended(duration: number): unknown;
  /** The spec of a run that takes over at a moment of this one. */
  forked(at: Departure, changes: Changes): unknown;
  /** Ever finer versions of the spec, each of which adds one refinement to the last. Throws `SpecError`. */
  refinements(): Refinement[];
  /** If the model has one. Throws `SpecError`. */
  analyser?(request: AnalysisRequest): Analyser;
}

export interface Model {
  schema: ZodType;
  /** Throws `SpecError`. With `inherited`, the run starts from another's state and needs no initial one. */
  plan(spec: unknown, inherited: boolean): Plan;
}

/** All that a task holds. The arrays are views, to be read before the task goes on. */
export interface SavedState {
  values: Json;
  arrays: Record<string, Iterable<Float64Array>>;
}

/** Where a task reports, on a schedule that depends on the spec alone. If a call throws, the task repeats it later. */
export interface TaskOutput {
  /** A row of the stage's series. */
  sample(row: number[]): void;
  frame(time: number, field: FieldData): void;
  exhibit(exhibit: Exhibit): void;
  /** Only the first warning on a topic is kept. */
  warn(topic: string, message: string): void;
}

export interface StageResult {
  observables: Record<string, number>;
  [extra: string]: Json;
}

/** One stage at work. How its work is cut into calls of `advance`, and what is looked at between, changes no bit. */
export interface Task {
  /** Accepted steps or iterations. */
  readonly steps: number;
  /** On the run's clock. */
  readonly time: number;
  /** From 0 to 1. */
  readonly fraction: number;
  /** Set once the stage is over. */
  readonly result?: StageResult;
  /** Takes at most `steps` steps. Throws `RunFailure`. */
  advance(steps: number, output: TaskOutput): void;
  field(): FieldData;
  /** What another run must start from, if `field` shows something else. */
  departure?(): FieldData;
  save(): SavedState;
}

export interface Simulation {
  /**
   * Sets the state before the first stage: the spec's own, or another run's field and, if it is known, all it `held`.
   */
  initialise(inherited?: FieldData, held?: SavedState): void;
  /**
   * Starts a stage from the state that the last one left, or takes it up from a saved state. Ends the last task.
   * `results` are those of the stages before it.
   */
  begin(stage: number, results: readonly StageResult[], saved?: SavedState): Task;
  /** Sets steered parameters for the tasks to come. Throws `SpecError`. */
  adopt(parameters: Record<string, number>): void;
  /** Carries the present task on under the adopted parameters, as a new task. */
  carryOn(): Task;
}
