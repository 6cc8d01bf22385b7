import { batch, computed, effect, signal } from "@preact/signals";
import { type Comment, isOver, type LiveMessage, type Person, type RunInfo } from "../../core/run/messages.ts";
import type { Json, Outline } from "../../core/run/model.ts";
import type { Exhibit } from "../../core/run/outputs.ts";
import type { Frame } from "../../core/view/view.ts";
import type { Connection, LiveView, Runner } from "../../workers/runner.ts";
import { tell } from "../app/notices.tsx";
import type { RunRef } from "../app/places.ts";
import { type Display, FIRST_DISPLAY, viewOf } from "./display.ts";
import { pacedByDrawing, throttled } from "./throttle.ts";
import { TimeCursor } from "./time_cursor.ts";

const STEER_MILLISECONDS = 50;

/** What answers a person's action or calls for one, and so is shown at once, in a hidden tab too. */
const essenceOf = (info?: RunInfo) =>
  info && JSON.stringify([info.status, info.error, info.warnings, info.steered, info.name, info.tags]);

/** All that the page knows of one run, as signals. */
export class WatchedRun {
  readonly connection = signal<Connection>("connecting");
  /** Why the connection has closed. */
  readonly farewell = signal("");
  readonly outline = signal<Outline | undefined>(undefined);
  readonly spec = signal<Json>(null);
  readonly info = signal<RunInfo | undefined>(undefined);
  readonly status = computed(() => this.info.value?.status);
  readonly storedFrames = computed(() => this.info.value?.frames ?? 0);
  /** Rows by stage. */
  readonly series = signal<number[][][]>([]);
  readonly exhibits = signal<Exhibit[][]>([]);
  readonly comments = signal<Comment[]>([]);
  readonly people = signal<Person[]>([]);
  readonly me = signal<number | undefined>(undefined);
  readonly pilot = signal<number | undefined>(undefined);
  readonly liveFrame = signal<Frame | undefined>(undefined);
  readonly cursor: TimeCursor;
  readonly line: LiveView;
  readonly #stops: (() => void)[];
  #steering: Record<string, number> = {};
  #newestFrame?: Frame;
  #newestInfo?: RunInfo;
  #newestSeries: number[][][] = [];
  #newestExhibits: Exhibit[][] = [];
  #refusal = "";

  constructor(readonly ref: RunRef, readonly runner: Runner, readonly display = signal<Display>(FIRST_DISPLAY)) {
    this.cursor = new TimeCursor(this);
    this.line = runner.watch(ref.id, {
      message: (message) => batch(() => this.#take(message)),
      connection: (state) => {
        if (state === "closed") this.farewell.value = this.#refusal || "The run is gone";
        this.connection.value = state;
      },
    });
    const view = computed(() => JSON.stringify(viewOf(display.value, this.ended)));
    this.#stops = [effect(() => this.line.send({ type: "view", view: JSON.parse(view.value) })), this.cursor.start()];
  }

  get ended(): boolean {
    return !!this.status.value && isOver(this.status.value);
  }

  #take(message: LiveMessage): void {
    switch (message.type) {
      case "outline":
        [this.outline.value, this.spec.value] = [message.outline, message.spec];
        break;
      case "status":
        this.#newestInfo = message;
        if (essenceOf(message) === essenceOf(this.info.peek())) this.#showResultsSoon();
        else this.#showResults();
        break;
      case "series": {
        const series = this.#newestSeries = [...this.#newestSeries];
        series[message.stage] = [...series[message.stage]?.slice(0, message.from) ?? [], ...message.rows];
        this.#showResultsSoon();
        break;
      }
      case "frame":
        this.#newestFrame = message.frame;
        this.#showFrameSoon();
        break;
      case "exhibits":
        this.#newestExhibits = message.exhibits;
        this.#showResultsSoon();
        break;
      case "comments":
        this.comments.value = message.comments;
        break;
      case "people":
        [this.people.value, this.pilot.value] = [message.people, message.steering];
        break;
      case "welcome":
        this.me.value = message.you;
        break;
      case "refused":
        this.#refusal = message.message;
        if (this.connection.peek() === "live") tell(message.message, true);
    }
  }

  #showResults(): void {
    batch(() => {
      this.info.value = this.#newestInfo;
      this.series.value = this.#newestSeries;
      this.exhibits.value = this.#newestExhibits;
    });
  }

  // Were every message drawn, a slow device would fall ever further behind. Charts draw in effects, so later.
  readonly #showFrameSoon = pacedByDrawing(1, () => this.liveFrame.value = this.#newestFrame);
  readonly #showResultsSoon = pacedByDrawing(3, () => this.#showResults());

  update(changes: Partial<Display>): void {
    this.display.value = { ...this.display.peek(), ...changes };
  }

  readonly #sendSteering = throttled(STEER_MILLISECONDS, () => {
    this.line.send({ type: "steer", parameters: this.#steering });
    this.#steering = {};
  });

  steer(parameters: Record<string, number>): void {
    Object.assign(this.#steering, parameters);
    this.#sendSteering();
  }

  /** Every row of a stage's series, however many there are. */
  async allRows(stage: number): Promise<number[][]> {
    let rows: number[][] = [];
    for (let page; (page = await this.runner.series(this.ref.id, stage, { skip: rows.length })).length;) {
      rows = rows.concat(page);
    }
    return rows;
  }

  close(): void {
    for (const stop of this.#stops) stop();
    this.line.close();
  }
}
