import type { Machine } from "../kernels/machine.ts";
import { sumOf } from "../numerics/vectors.ts";
import type { Moment, Plan, SavedState, Simulation, StageResult, Steer, Task, TaskOutput } from "./model.ts";
import type { Exhibit, FieldData } from "./outputs.ts";

/** Takes a run's scheduled outputs. If a call throws, so does `Run.advance`, and the next one makes the call again. */
export interface Recorder {
  sample(stage: number, row: number[]): void;
  frame(at: Moment, field: FieldData): void;
}

export type StageSummary = { task: string; steps: number; seconds: number } & StageResult;

export interface Progress extends Moment {
  steps: number;
  /** Of the present stage, and of the whole run. */
  stageFraction: number;
  fraction: number;
  /** Spent computing, pauses not counted. */
  seconds: number;
  secondsLeft?: number;
}

/** The run loop's own state. */
export interface RunState {
  stage: number;
  /** Spent on the present stage. */
  seconds: number;
  stages: StageSummary[];
  /** By topic. */
  warnings: Record<string, string>;
  /** How many entries of the steering log have taken effect. */
  steered: number;
  /** By stage. The list is replaced whenever one changes. */
  exhibits: Exhibit[][];
}

export interface Checkpoint {
  run: RunState;
  task: SavedState;
}

/** Where a run starts, if not from its spec's initial state. */
export type Start = { checkpoint: Checkpoint } | { inherited: FieldData; held?: SavedState };

/** The one run loop: takes a plan through its stages, a slice at a time. */
export class Run {
  /** The plan's steering log, and what has been added to it. */
  readonly steering: Steer[];
  readonly #simulation: Simulation;
  readonly #state: RunState;
  readonly #output: TaskOutput;
  #task: Task;
  #stepsPerCall = 1;

  constructor(readonly plan: Plan, machine: Machine, recorder: Recorder, start?: Start) {
    const checkpoint = start && "checkpoint" in start ? start.checkpoint : undefined;
    const state = this.#state = checkpoint
      ? copyState(checkpoint.run)
      : { stage: 0, seconds: 0, stages: [], warnings: {}, steered: 0, exhibits: [] };
    this.#output = {
      sample: (row) => recorder.sample(state.stage, row),
      frame: (time, field) =>
        recorder.frame({ stage: state.stage, time, ...field.stretch && { stretch: field.stretch } }, field),
      exhibit(exhibit) {
        const others = (state.exhibits[state.stage] ?? []).filter(({ title }) => title !== exhibit.title);
        state.exhibits = plan.outline.stages.map((_, i) =>
          i === state.stage ? [...others, exhibit] : state.exhibits[i] ?? []
        );
      },
      warn: (topic, message) => state.warnings[topic] ??= message,
    };
    this.steering = [...plan.steering];
    this.#simulation = plan.open(machine);
    if (state.steered) this.#simulation.adopt(steeredParameters(this.steering.slice(0, state.steered)));
    const origin = start && "inherited" in start ? start : undefined;
    if (!checkpoint) this.#simulation.initialise(origin?.inherited, origin?.held);
    this.#task = this.#simulation.begin(state.stage, state.stages.slice(0, state.stage), checkpoint?.task);
  }

  get finished(): boolean {
    return this.#state.stages.length === this.plan.outline.stages.length;
  }

  get stages(): StageSummary[] {
    return [...this.#state.stages];
  }

  get exhibits(): Exhibit[][] {
    return this.#state.exhibits;
  }

  get warnings(): string[] {
    return [...this.plan.outline.warnings, ...Object.values(this.#state.warnings)];
  }

  /** Works for about this long, for at least one step, and not past the end of a stage. */
  advance(milliseconds: number): void {
    const state = this.#state, began = performance.now();
    if (state.stages.length > state.stage) {
      this.#adoptSteering((steer) => steer.stage <= state.stage);
      this.#task = this.#simulation.begin(state.stage + 1, [...state.stages]);
      state.stage++;
      state.seconds = 0;
      this.#stepsPerCall = 1;
    }
    let task = this.#task, now = began;
    try {
      do {
        const before = now;
        const next = this.steering[state.steered],
          untilSteer = next?.stage === state.stage ? next.step - task.steps : Infinity;
        task.advance(Math.max(0, Math.min(this.#stepsPerCall, untilSteer)), this.#output);
        const isDue = ({ stage, step }: Steer) => stage === state.stage && step <= task.steps;
        if (!task.result && this.#adoptSteering(isDue)) task = this.#task = this.#simulation.carryOn();
        now = performance.now();
        // Reading the clock after every step would show in a small run's speed.
        this.#stepsPerCall = now - before < milliseconds / 8
          ? 2 * this.#stepsPerCall
          : Math.ceil(this.#stepsPerCall / 2);
      } while (!task.result && now - began < milliseconds);
    } finally {
      state.seconds += (performance.now() - began) / 1000;
    }
    const { task: name } = this.plan.outline.stages[state.stage];
    if (task.result) state.stages.push({ task: name, steps: task.steps, seconds: state.seconds, ...task.result });
  }

  #adoptSteering(isDue: (steer: Steer) => boolean): boolean {
    const state = this.#state, before = state.steered;
    while (state.steered < this.steering.length && isDue(this.steering[state.steered])) state.steered++;
    if (state.steered > before) this.#simulation.adopt(steeredParameters(this.steering.slice(0, state.steered)));
    return state.steered > before;
  }

  /**
   * Logs a change of parameters. It takes effect after the next step, where a replay of the log will also stand. Logged
   * changes that lie further ahead are dropped: whoever steers now has taken over.
   */
  steer(parameters: Record<string, number>): void {
    const { stage, steered } = this.#state, step = this.#task.steps + 1, ahead = this.steering.splice(steered);
    const sameStep = ahead.filter((steer) => steer.stage === stage && steer.step <= step);
    this.steering.push({
      stage,
      step,
      time: this.#task.time,
      parameters: { ...steeredParameters(sameStep), ...parameters },
    });
  }

  /** Counts time that went to the run outside `advance`, such as for live frames and checkpoints. */
  charge(seconds: number): void {
    this.#state.seconds += seconds;
  }

  progress(): Progress {
    const { stage, seconds, stages } = this.#state, { steps, time, fraction: stageFraction } = this.#task;
    const efforts = this.plan.outline.stages.map(({ effort }) => effort);
    const doneHere = stageFraction * efforts[stage], done = sumOf(efforts.slice(0, stage)) + doneHere;
    return {
      ...{ stage, steps, time, stageFraction },
      fraction: done / sumOf(efforts),
      seconds: sumOf(stages.slice(0, stage).map((summary) => summary.seconds)) + (stages[stage]?.seconds ?? seconds),
      secondsLeft: doneHere > 0 && seconds > 0.2 ? (sumOf(efforts) - done) * seconds / doneHere : undefined,
    };
  }

  field(): FieldData {
    return this.#task.field();
  }

  departure(): FieldData {
    return this.#task.departure?.() ?? this.field();
  }

  /** To be read before the run goes on. */
  checkpoint(): Checkpoint {
    return { run: copyState(this.#state), task: this.#task.save() };
  }
}

export function steeredParameters(steering: readonly Steer[]): Record<string, number> {
  return steering.reduce((all, { parameters }) => Object.assign(all, parameters), {});
}

const copyState = (state: RunState): RunState => ({
  ...state,
  stages: [...state.stages],
  warnings: { ...state.warnings },
});
