import { constants, deflateSync } from "node:zlib";
import type { LiveMessage } from "../../core/run/messages.ts";
import { encodeFrame } from "../../core/view/frame_codec.ts";
import type { Frame } from "../../core/view/view.ts";

const packed = new WeakMap<Frame, Uint8Array<ArrayBuffer>>();

/** Encodes a frame once, however many viewers get it. */
export function packFrame(frame: Frame): Uint8Array<ArrayBuffer> {
  // Differences of a smooth picture are small numbers and runs of zeros, so searching for longer matches gains nothing.
  if (!packed.has(frame)) {
    packed.set(
      frame,
      encodeFrame(frame, (bytes) => deflateSync(bytes, { strategy: constants.Z_RLE })),
    );
  }
  return packed.get(frame)!;
}

const texts = new WeakMap<object, string>();

/** The same for any other message, where viewers share the one object. */
export function packMessage(message: LiveMessage): string | Uint8Array<ArrayBuffer> {
  if (message.type === "frame") return packFrame(message.frame);
  if (!texts.has(message)) texts.set(message, JSON.stringify(message));
  return texts.get(message)!;
}
