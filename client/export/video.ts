import {
  BufferTarget,
  CanvasSource,
  getFirstEncodableVideoCodec,
  Mp4OutputFormat,
  Output,
  QUALITY_HIGH,
  WebMOutputFormat,
} from "mediabunny";
import { tell } from "../app/notices.tsx";
import { viewOf } from "../run/display.ts";
import type { WatchedRun } from "../run/watched_run.ts";
import { saveFile } from "./files.ts";
import { compose } from "./picture.ts";

const FRAMES_PER_SECOND = 24, MOST_FRAMES = 1440;

/** A video of the stored frames in the present view: MP4 where the browser can make it, and otherwise WebM. */
export async function saveVideo(run: WatchedRun): Promise<void> {
  const view = viewOf(run.display.value, true), stored = run.storedFrames.value, count = Math.min(stored, MOST_FRAMES);
  if (view.projection === "carpet") view.projection = "slice";
  const canvas = document.createElement("canvas");
  const draw = async (i: number) =>
    compose(
      canvas,
      run,
      await run.runner.frame(run.ref.id, { index: Math.round(i * (stored - 1) / (count - 1)) }, view),
    );
  await draw(0);
  const codec = await getFirstEncodableVideoCodec(["avc", "vp9", "vp8"], {
    width: canvas.width,
    height: canvas.height,
  });
  if (!codec) throw new Error("This browser cannot encode video here; open the page over HTTPS or as localhost");
  const output = new Output({
    format: codec === "avc" ? new Mp4OutputFormat() : new WebMOutputFormat(),
    target: new BufferTarget(),
  });
  const source = new CanvasSource(canvas, { codec, bitrate: QUALITY_HIGH });
  output.addVideoTrack(source, { frameRate: FRAMES_PER_SECOND });
  await output.start();
  for (let i = 0; i < count; i++) {
    tell(`Making the video: frame ${i + 1} of ${count}`);
    await draw(i);
    await source.add(i / FRAMES_PER_SECOND, 1 / FRAMES_PER_SECOND);
  }
  await output.finalize();
  saveFile(run.info.value!.name, codec === "avc" ? "mp4" : "webm", output.target.buffer!);
}
