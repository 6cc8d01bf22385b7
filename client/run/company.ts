import { computed, effect, signal, untracked } from "@preact/signals";
import type { FrameChoice, Place } from "../../core/run/messages.ts";
import { owns } from "../app/places.ts";
import { ownName } from "../app/preferences.ts";
import { adoptDisplay } from "./display.ts";
import { throttled } from "./throttle.ts";
import type { WatchedRun } from "./watched_run.ts";

const PRESENCE_MILLISECONDS = 100;

/** This viewer among the others: what they see of it, and whom it follows. */
export class Company {
  readonly pointer = signal<Place | undefined>(undefined);
  /** The place that the probe and a new comment are pinned to. */
  readonly pin = signal<Place | undefined>(undefined);
  readonly presenting = signal(false);
  readonly following = signal<number | undefined>(undefined);
  readonly name = computed(() => ownName.value.trim() || (owns(this.run.ref) ? "Owner" : "Guest"));
  readonly others = computed(() => this.run.people.value.filter(({ id }) => id !== this.run.me.value));
  readonly #stops: (() => void)[];

  constructor(readonly run: WatchedRun) {
    const { cursor, display } = run;
    const presence = computed(() => {
      const at = cursor.mode.value === "live" ? undefined : cursor.choice.value ?? { time: cursor.time.value };
      const screen = this.presenting.value
        ? JSON.stringify({ display: display.value, at, pin: this.pin.value })
        : undefined;
      return { type: "presence", name: this.name.value, pointer: this.pointer.value, screen } as const;
    });
    const announce = throttled(PRESENCE_MILLISECONDS, () => run.line.send(presence.peek()));
    const followed = computed(() => this.others.value.find(({ id }) => id === this.following.value)?.screen);
    this.#stops = [presence.subscribe(announce), effect(() => this.#mirror(followed.value))];
  }

  #mirror(screen?: string): void {
    untracked(() => {
      if (!screen) return void (this.following.value = undefined);
      try {
        const { display, at, pin }: { display: Record<string, unknown>; at?: FrameChoice; pin?: Place } = JSON.parse(
          screen,
        );
        this.run.display.value = adoptDisplay(display);
        this.pin.value = pin && Object.values(pin).every(Number.isFinite) ? pin : undefined;
        if (at) this.run.cursor.seek(at.index === undefined ? { time: Number(at.time) } : { index: Number(at.index) });
        else this.run.cursor.follow();
      } catch {
        // Whatever a presenter sends, the worst that happens is that following ends.
        this.following.value = undefined;
      }
    });
  }

  close(): void {
    for (const stop of this.#stops) stop();
  }
}
