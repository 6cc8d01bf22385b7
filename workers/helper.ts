/** The entry of a helper thread. It gets one message, and works on the solver's passes until the run ends. */
import type { SharedEngine } from "../core/kernels/backend.ts";
import { assist } from "../core/kernels/team.ts";
import { bindWasm } from "../core/kernels/wasm_backend.ts";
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
  assist(control, runTiles, thread);
  self.close();
};
