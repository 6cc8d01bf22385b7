import type { LiveMessage } from "../../core/run/messages.ts";
import type { Viewer } from "../../workers/subscription.ts";
import { packMessage } from "./packing.ts";

/** Unsent bytes above which a viewer gets nothing more. With one frame, this bounds what a stalled one costs. */
const BACKLOG_BYTES = 32 * 1024;
/** Frames on their way to a viewer that acknowledges them. More would only add delay on a slow line. */
const FRAMES_IN_FLIGHT = 2;

export const CLOSE_GOING_AWAY = 1001, CLOSE_POLICY = 1008, CLOSE_TOO_BIG = 1009;

export class SocketViewer implements Viewer {
  /** Undefined until the first acknowledgement. */
  #inFlight?: number;
  /** When it was last sent anything. */
  sentAt = 0;

  constructor(readonly socket: WebSocket) {}

  ready(kind: "text" | "frame"): boolean {
    if (this.socket.readyState !== WebSocket.OPEN || this.socket.bufferedAmount > BACKLOG_BYTES) return false;
    return kind === "text" || (this.#inFlight ?? 0) < FRAMES_IN_FLIGHT;
  }

  send(message: LiveMessage): void {
    if (this.socket.readyState !== WebSocket.OPEN) return;
    if (message.type === "frame" && this.#inFlight !== undefined) this.#inFlight++;
    this.socket.send(packMessage(message));
    this.sentAt = performance.now();
  }

  acknowledge(): void {
    this.#inFlight = Math.max(0, (this.#inFlight ?? 0) - 1);
  }

  close(code = CLOSE_GOING_AWAY, reason = "The run is gone, or the server is stopping"): void {
    if (this.socket.readyState === WebSocket.OPEN) this.socket.close(code, reason);
  }
}
