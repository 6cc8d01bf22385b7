/** The entry of a helper thread. It gets one message, and works on the solver's passes until the run ends. */
import type { SharedEngine } from "../core/kernels/backend.ts";
import { assist, withChore } from "../core/kernels/team.ts";
import { bindWasm } from "../core/kernels/wasm_backend.ts";
import { solveSlot } from "../core/numerics/dense/eigen_batch.ts";
import { bindNative } from "./native_backend.ts";

export interface Assignment {
  engine: SharedEngine;
  control: Int32Array;
  thread: number;
}

self.onmessage = async ({ data: { engine, control, thread } }: MessageEvent<Assignment>) => {
  const runTiles = engine.backend === "wasm"
    ? await bindWasm(engine.module, engine.memory)
    : bindNative(engine.library, engine.buffer, engine.byteOffset);
  const heap = engine.backend === "wasm" ? { buffer: engine.memory.buffer, byteOffset: 0 } : engine;
  assist(control, withChore({ ...heap, runTiles }, solveSlot), thread);
  self.close();
};
