import type { Endpoint } from "comlink";
import { decodeMessage, encodeMessage } from "./message_codec.ts";

/** Lets comlink talk over a pair of pipes, each message as its length and its bytes. */
export function processChannel(input: ReadableStream<Uint8Array>, output: WritableStream<Uint8Array>) {
  const events = new EventTarget(), writer = output.getWriter();
  const endpoint: Endpoint = {
    postMessage(message) {
      const parts = encodeMessage(message), length = parts.reduce((sum, part) => sum + part.length, 0);
      const packet = new Uint8Array(4 + length);
      new DataView(packet.buffer).setUint32(0, length, true);
      parts.reduce((at, part) => (packet.set(part, at), at + part.length), 4);
      // A broken pipe means that the other side is gone, which the end of the input tells.
      writer.write(packet).catch(() => {});
    },
    addEventListener: (type, listener) => events.addEventListener(type, listener),
    removeEventListener: (type, listener) => events.removeEventListener(type, listener),
  };
  const receive = async () => {
    let part = new Uint8Array(4), filled = 0, isLength = true;
    for await (let chunk of input) {
      while (chunk.length) {
        const count = Math.min(chunk.length, part.length - filled);
        part.set(chunk.subarray(0, count), filled);
        chunk = chunk.subarray(count);
        if ((filled += count) < part.length) break;
        if (!isLength) events.dispatchEvent(new MessageEvent("message", { data: decodeMessage(part) }));
        part = new Uint8Array(isLength ? new DataView(part.buffer).getUint32(0, true) : 4);
        filled = 0;
        isLength = !isLength;
      }
    }
  };
  return { endpoint, ended: receive().catch(() => {}), close: () => writer.close().catch(() => {}) };
}
