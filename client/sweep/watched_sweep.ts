import { computed, signal } from "@preact/signals";
import { resultColumns } from "../../core/analysis/sweep_results.ts";
import { messageOf } from "../../core/format.ts";
import { Refusal, type RunInfo } from "../../core/run/messages.ts";
import { pointId, type SweepPoint, type SweepTable } from "../../core/run/sweep.ts";
import type { Runner } from "../../workers/runner.ts";
import { Wakeup } from "../../workers/scheduling.ts";
import { linkTo, type RunRef } from "../app/places.ts";

const POLL_MILLISECONDS = { underWay: 700, atRest: 3000 };

/** All that the page knows of one sweep, as signals. */
export class WatchedSweep {
  readonly info;
  readonly table = signal<SweepTable | undefined>(undefined);
  /** Why what is shown may be old. */
  readonly problem = signal("");
  readonly columns = computed(() => resultColumns(this.table.value!.points, this.table.value!.measures));
  readonly #points = new Map<number, SweepPoint>();
  readonly #wanted = new Wakeup();
  #closed = false;

  constructor(readonly ref: RunRef, readonly runner: Runner, info: RunInfo) {
    this.info = signal<RunInfo | undefined>(info);
    this.#follow();
  }

  async #follow(): Promise<void> {
    const { runner, ref: { id } } = this;
    for (let since: number | undefined; !this.#closed;) {
      try {
        const info = await runner.get(id), news = await runner.points(id, since);
        for (const point of news.points) this.#points.set(point.index, point);
        if (news.points.length || since === undefined) {
          this.table.value = {
            ...this.table.peek() ?? news,
            points: [...this.#points.values()].sort((a, b) => a.index - b.index),
          };
        }
        [since, this.info.value, this.problem.value] = [news.asOf, info, ""];
      } catch (error) {
        this.problem.value = `${messageOf(error)}. This is the sweep as last seen.`;
        if (error instanceof Refusal) return;
        // The server may come back with another clock.
        since = undefined;
      }
      const isUnderWay = ["queued", "running"].includes(this.info.peek()!.status) && !document.hidden;
      await this.#wanted.wait(POLL_MILLISECONDS[isUnderWay ? "underWay" : "atRest"]);
    }
  }

  refresh(): void {
    this.#wanted.raise();
  }

  linkTo({ index }: SweepPoint): string {
    return linkTo({ ...this.ref, id: pointId(this.ref.id, index) });
  }

  close(): void {
    this.#closed = true;
    this.refresh();
  }
}
