import { computed, effect, signal, untracked } from "@preact/signals";
import type { FrameChoice } from "../../core/run/messages.ts";
import type { Frame } from "../../core/view/view.ts";
import { sleep } from "../../workers/scheduling.ts";
import { attempt } from "../app/notices.tsx";
import { viewOf } from "./display.ts";
import type { WatchedRun } from "./watched_run.ts";

/** A replay takes about this long, within these rates. Past the highest it skips frames. */
const REPLAY_SECONDS = 10, SLOWEST = 8, FASTEST = 30;

/** The one moment that fields and charts show. It moves the view only, never the solver. */
export class TimeCursor {
  readonly mode = signal<"live" | "held" | "playing">("live");
  /** The stored frame that is wanted. */
  readonly choice = signal<FrameChoice | undefined>(undefined);
  readonly #still = signal<Frame | undefined>(undefined);
  readonly frame = computed(() => {
    // A carpet shows all times at once, and goes on growing.
    const isLive = this.mode.value === "live" || this.run.display.value.projection === "carpet";
    return !isLive && this.#still.value || this.run.liveFrame.value;
  });
  /** Undefined while it follows the run. */
  readonly time = computed(() => this.mode.value === "live" ? undefined : this.#still.value?.time);
  readonly index = computed(() =>
    this.mode.value === "live" ? undefined : this.choice.value?.index ?? this.#still.value?.index
  );
  #fetching?: Promise<void>;
  #stale = false;
  #replays = 0;

  constructor(readonly run: WatchedRun) {}

  /** Keeps a held picture in step with the display. Returns the way to stop. */
  start(): () => void {
    const view = computed(() => JSON.stringify(viewOf(this.run.display.value, true)));
    const stop = effect(() => {
      view.value;
      untracked(() => this.mode.value === "held" && this.seek(this.choice.value ?? { time: this.time.value }));
    });
    return () => (stop(), this.follow());
  }

  follow(): void {
    this.mode.value = "live";
    this.choice.value = this.#still.value = undefined;
  }

  hold(): void {
    if (this.mode.value === "live") this.#still.value = this.run.liveFrame.value;
    this.mode.value = "held";
  }

  seek(choice: FrameChoice): void {
    if (!this.run.storedFrames.value) return;
    this.hold();
    this.#show(choice);
  }

  /** One request at a time, and then the newest, however fast the slider moves. */
  #show(choice: FrameChoice): Promise<void> {
    this.choice.value = choice;
    this.#stale = true;
    return this.#fetching ??= attempt(async () => {
      const { runner, ref, display } = this.run;
      while (this.#stale && this.choice.value) {
        this.#stale = false;
        const view = viewOf(display.value, this.mode.value === "held");
        // The carpet stays on show, and the frame only tells the time.
        if (view.projection === "carpet") view.projection = "slice";
        this.#still.value = await runner.frame(ref.id, this.choice.value, view).catch((error) => {
          this.hold();
          throw error;
        });
      }
    }).finally(() => this.#fetching = undefined);
  }

  async play(): Promise<void> {
    const frames = () => this.run.storedFrames.value, from = this.index.value ?? Infinity, replay = ++this.#replays;
    this.hold();
    this.mode.value = "playing";
    const isOn = () => this.mode.value === "playing" && replay === this.#replays;
    const rate = Math.max(SLOWEST, frames() / REPLAY_SECONDS), stride = Math.ceil(rate / FASTEST);
    for (let index = from < frames() - 1 ? from : 0; isOn() && index < frames(); index += stride) {
      await Promise.all([this.#show({ index }), sleep(1000 * stride / rate)]);
    }
    if (isOn()) this.follow();
  }
}
