import { totalmem } from "node:os";
import process from "node:process";
import { messageOf } from "../core/format.ts";
import type { BackendName } from "../core/kernels/backend.ts";
import { WASM_HEAP_LIMIT } from "../core/kernels/wasm_backend.ts";
import type { PlanOptions } from "../core/models/registry.ts";
import { buildNativeLibrary } from "./native_build.ts";

export interface BackendChoice {
  name: BackendName;
  library?: string;
  /** Says why the native back end is not in use, if it was not turned down. */
  notice?: string;
}

export async function chooseBackend(wanted: BackendName = "native"): Promise<BackendChoice> {
  if (wanted === "wasm") return { name: "wasm" };
  try {
    return { name: "native", library: await buildNativeLibrary() };
  } catch (error) {
    const cause = messageOf(error).split("\n")[0];
    return {
      name: "wasm",
      notice:
        `Using the wasm back end, as the native one cannot be built (${cause}); with a C compiler, runs are faster`,
    };
  }
}

export type MemoryLimit = NonNullable<PlanOptions["limit"]>;

/** The kernels count cache lines in 31 bits. */
const NATIVE_HEAP_LIMIT = 2 ** 37;
/** Leaves room for the system, and for the heap's margin over a run's estimate. */
const USABLE = 0.78;

/** `allowed` is the operator's own limit. */
export function memoryLimit(backend: BackendName, allowed?: number): MemoryLimit {
  const machine = {
    bytes: USABLE * Math.min(totalmem(), process.constrainedMemory() || Infinity),
    setBy: "this machine",
  };
  const host = allowed ? { bytes: allowed, setBy: "this server" } : machine;
  const kernels = USABLE * (backend === "wasm" ? WASM_HEAP_LIMIT : NATIVE_HEAP_LIMIT);
  return kernels < host.bytes ? { bytes: kernels, setBy: `the ${backend} back end` } : host;
}
