import type { LiveMessage } from "../../core/run/messages.ts";
import type { View } from "../../core/view/view.ts";
import type { Viewer } from "../../workers/subscription.ts";
import { packMessage } from "./packing.ts";

/** Unsent bytes above which a viewer gets nothing more. With one frame, this bounds what a stalled one costs. */
const BACKLOG_BYTES = 32 * 1024;
/** Frames on their way to a viewer that acknowledges them. More would only add delay on a slow line. */
const FRAMES_IN_FLIGHT = 2;

/** Each viewer's allowance. A view that needs more gets fewer frames. */
const BYTES_PER_SECOND = 950_000, BURST_MILLISECONDS = 200;

export const CLOSE_GOING_AWAY = 1001, CLOSE_UNSUPPORTED = 1003, CLOSE_POLICY = 1008, CLOSE_TOO_BIG = 1009;

/** Time that frames spend on the line, beyond its bare round trip, at which pictures halve in size and double again. */
const SLOW_MILLISECONDS = 300, FAST_MILLISECONDS = 50;
/** Acknowledgements that must agree before a change, and the lull after which a still picture may have full size. */
const SAMPLES = 4, LULL_MILLISECONDS = 2000;
const MOST_HALVINGS = 3;

export class SocketViewer implements Viewer {
  /** When it was last sent anything. */
  sentAt = 0;
  /** How often the size that it asks for is halved, to suit its line. */
  halvings = 0;
  /** When each frame on its way was sent. Undefined until the first acknowledgement. */
  #inFlight?: number[];
  /** When all that it has been sent is within its allowance. */
  #paidUpAt = 0;
  #roundTrip = 0;
  #delays: number[] = [];
  #acknowledgedAt = performance.now();

  constructor(readonly socket: WebSocket) {}

  ready(kind: "text" | "frame"): boolean {
    if (this.socket.readyState !== WebSocket.OPEN || this.socket.bufferedAmount > BACKLOG_BYTES) return false;
    return kind === "text" || (this.#inFlight?.length ?? 0) < FRAMES_IN_FLIGHT && performance.now() >= this.#paidUpAt;
  }

  send(message: LiveMessage): void {
    if (this.socket.readyState !== WebSocket.OPEN) return;
    if (message.type === "frame") this.#inFlight?.push(performance.now());
    const data = packMessage(message);
    this.socket.send(data);
    this.sentAt = performance.now();
    this.#paidUpAt = Math.max(this.#paidUpAt, this.sentAt - BURST_MILLISECONDS) + 1000 * data.length / BYTES_PER_SECOND;
  }

  acknowledge(): void {
    const now = performance.now(), sentAt = this.#inFlight?.shift();
    // The first comes as soon as the socket opens, and so measures the bare round trip.
    if (!this.#inFlight) [this.#inFlight, this.#roundTrip] = [[], now - this.#acknowledgedAt];
    this.#acknowledgedAt = now;
    if (sentAt === undefined || this.#delays.push(now - sentAt - this.#roundTrip) < SAMPLES) return;
    const delays = this.#delays.splice(0);
    if (Math.min(...delays) > SLOW_MILLISECONDS) this.halvings = Math.min(MOST_HALVINGS, this.halvings + 1);
    else if (Math.max(...delays) < FAST_MILLISECONDS) this.halvings = Math.max(0, this.halvings - 1);
  }

  /** The view to serve in place of the one that it asks for. */
  adapt(view: View): View {
    if (!this.#inFlight?.length && performance.now() - this.#acknowledgedAt > LULL_MILLISECONDS) this.halvings = 0;
    return this.halvings ? { ...view, size: Math.max(16, view.size >> this.halvings) } : view;
  }

  close(code = CLOSE_GOING_AWAY, reason = "The run is gone, or the server is stopping"): void {
    if (this.socket.readyState === WebSocket.OPEN) this.socket.close(code, reason);
  }
}
