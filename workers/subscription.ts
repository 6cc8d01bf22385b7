import type { LiveMessage, RunInfo } from "../core/run/messages.ts";
import { freshCursor, type SeriesCursor, type SeriesDigest } from "../core/view/series_digest.ts";
import type { Cut, Frame } from "../core/view/view.ts";

/** The far end of a live view. */
export interface Viewer {
  /** Whether it has taken what it was sent. Until then it gets nothing, and afterwards only the newest state. */
  ready(kind: "text" | "frame"): boolean;
  send(message: LiveMessage): void;
  /** The run is gone. */
  close(): void;
}

/** The newest of everything that there is to tell of a run. */
export interface Bulletin {
  outline: LiveMessage;
  exhibits?: LiveMessage;
  info: RunInfo;
  digests: readonly SeriesDigest[];
}

/** Progress and series go out no more often than this; a change of status goes at once. */
const TEXT_MILLISECONDS = 200;

/** Remembers what one viewer has been told, so that nothing queues up for a slow one. */
export class Subscription {
  #outline?: LiveMessage;
  #exhibits?: LiveMessage;
  #info?: RunInfo;
  #frame?: Frame;
  #toldAt = -Infinity;
  readonly #cursors = new WeakMap<SeriesDigest, SeriesCursor>();

  constructor(readonly viewer: Viewer, public cut: Cut, public key: string) {}

  /** Sends what the viewer lacks and can take. Returns whether it is now up to date. */
  catchUp(bulletin: Bulletin, frame: Frame | undefined): boolean {
    const { viewer } = this, { outline, exhibits, info, digests } = bulletin, now = performance.now();
    if (!viewer.ready("text")) return false;
    const frameIsDue = frame !== undefined && frame !== this.#frame, takesFrame = viewer.ready("frame");
    if (outline !== this.#outline) viewer.send(this.#outline = outline);
    const textIsDue = info.status !== this.#info?.status || now - this.#toldAt >= TEXT_MILLISECONDS;
    if (textIsDue) digests.forEach((digest, stage) => this.#sendSeries(digest, stage));
    if (textIsDue && exhibits && exhibits !== this.#exhibits) viewer.send(this.#exhibits = exhibits);
    if (frameIsDue && takesFrame) viewer.send({ type: "frame", frame: this.#frame = frame });
    // The status comes last, so that a viewer who leaves on "completed" has all the rest.
    if (textIsDue && info !== this.#info) {
      viewer.send({ type: "status", ...this.#info = info });
      this.#toldAt = now;
    }
    return textIsDue && (!frameIsDue || takesFrame);
  }

  #sendSeries(digest: SeriesDigest, stage: number): void {
    if (!this.#cursors.has(digest)) this.#cursors.set(digest, freshCursor());
    const patch = digest.patch(this.#cursors.get(digest)!);
    if (patch) this.viewer.send({ type: "series", stage, ...patch });
  }
}
