import type { Backend, RunTiles } from "./backend.ts";
import { emitWasm, type WasmFeatures } from "./generator/emit_wasm.ts";
import { Kernel, LARGEST_VECTOR_ANGLE } from "./generator/language.ts";
import { buildKernels } from "./instruction_set.ts";

const PAGE = 65536;
/** WebAssembly addresses have 32 bits. */
export const WASM_HEAP_LIMIT = 2 ** 32;

function detectFeatures(): WasmFeatures {
  const probe = new Kernel("probe", 2, 0);
  probe.vec(1).addProduct(1, 1);
  return {
    relaxed: WebAssembly.validate(emitWasm([probe], { relaxed: true, shared: false })),
    shared: typeof SharedArrayBuffer !== "undefined",
  };
}

const wrapAngle = (x: number) => Math.abs(x) > LARGEST_VECTOR_ANGLE ? Math.atan2(Math.sin(x), Math.cos(x)) : x;

export async function bindWasm(module: WebAssembly.Module, memory: WebAssembly.Memory): Promise<RunTiles> {
  const instance = await WebAssembly.instantiate(module, { host: { memory, wrapAngle } });
  return instance.exports.run_tiles as RunTiles;
}

/** The back end that runs anywhere. It uses what the engine offers, unless `features` say otherwise. */
export function wasmBackend(features?: WasmFeatures): Backend {
  let compiled: Promise<WebAssembly.Module> | undefined;
  return {
    name: "wasm",
    async start(heapBytes) {
      const { shared } = features ??= detectFeatures();
      const module = await (compiled ??= WebAssembly.compile(emitWasm(buildKernels(2), features)));
      const pages = Math.ceil(Math.min(heapBytes, WASM_HEAP_LIMIT) / PAGE);
      const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared });
      return {
        buffer: memory.buffer,
        byteOffset: 0,
        runTiles: await bindWasm(module, memory),
        shared: shared ? { backend: "wasm", module, memory } : undefined,
      };
    },
  };
}
