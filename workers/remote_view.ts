import { Refusal, type ViewerMessage } from "../core/run/messages.ts";
import { decodeFrame } from "../core/view/frame_codec.ts";
import type { Frame } from "../core/view/view.ts";
import type { LiveListener, LiveView } from "./runner.ts";

export function readFrame(bytes: ArrayBuffer): Promise<Frame> {
  return decodeFrame(new Uint8Array(bytes), async (packed) => {
    const stream = new Response(packed).body!.pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
  });
}

const FIRST_RETRY_MILLISECONDS = 200, LONGEST_RETRY_MILLISECONDS = 3000;
/** A server says something every five seconds. After this much silence the line is dead, though no error may say so. */
const SILENCE_MILLISECONDS = 20_000;

/** A run's live socket, which reconnects for as long as the run is there and may be seen. */
export class RemoteView implements LiveView {
  #socket?: WebSocket;
  #timer?: ReturnType<typeof setTimeout>;
  #delay = FIRST_RETRY_MILLISECONDS;
  #closed = false;
  /** Frames unpack asynchronously, and what came after one must wait for it. */
  #delivered = Promise.resolve();
  /** The last view and presence, to tell a new socket. */
  readonly #standing = new Map<string, ViewerMessage>();

  /** A failed socket gives no reason, so `probe` asks over HTTP. */
  constructor(
    readonly url: URL,
    readonly headers: Record<string, string>,
    readonly listener: LiveListener,
    readonly probe: () => Promise<unknown>,
  ) {
    listener.connection?.("connecting");
    this.#connect();
  }

  #connect(): void {
    const url = this.url.href.replace(/^http/, "ws"), { headers } = this;
    // Only Deno's sockets take headers, and only there are any needed.
    const socket = this.#socket = Object.keys(headers).length
      ? new WebSocket(url, { headers } as never)
      : new WebSocket(url);
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      this.#delay = FIRST_RETRY_MILLISECONDS;
      this.listener.connection?.("live");
      for (const message of [{ type: "ack" } as const, ...this.#standing.values()]) this.#post(message);
    };
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      this.#after(SILENCE_MILLISECONDS, () => this.#recover());
      this.#delivered = this.#delivered.then(async () => {
        const message = typeof data === "string" ? JSON.parse(data) : { type: "frame", frame: await readFrame(data) };
        if (!this.#closed) this.listener.message(message);
      }).catch(reportError).then(() => {
        // Even for a frame that could not be shown, or no more would come.
        if (typeof data !== "string" && !this.#closed && socket === this.#socket) this.#post({ type: "ack" });
      });
    };
    socket.onclose = () => this.#recover();
    this.#after(SILENCE_MILLISECONDS, () => this.#recover());
  }

  #after(milliseconds: number, action: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, milliseconds);
  }

  #drop(): void {
    clearTimeout(this.#timer);
    if (this.#socket) Object.assign(this.#socket, { onopen: null, onmessage: null, onclose: null }).close();
    this.#socket = undefined;
  }

  #recover(): void {
    this.#drop();
    this.listener.connection?.("reconnecting");
    this.#after(this.#delay, async () => {
      this.#delay = Math.min(2 * this.#delay, LONGEST_RETRY_MILLISECONDS);
      const problem = await this.probe().then(() => undefined, (error: Error) => error);
      if (this.#closed) return;
      if (!problem) return this.#connect();
      if (!(problem instanceof Refusal) || problem.kind === "limit") return this.#recover();
      this.listener.message({ type: "refused", message: problem.message });
      this.listener.connection?.("closed");
    });
  }

  #post(message: ViewerMessage): void {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  send(message: ViewerMessage): void {
    if (message.type !== "steer") this.#standing.set(message.type, message);
    this.#post(message);
  }

  close(): void {
    this.#closed = true;
    this.#drop();
  }
}
