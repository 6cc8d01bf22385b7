/** The kernels as a shared library, which `server/native_build.ts` compiles. Only ever called under Deno. */
import type { Backend, RunTiles } from "../core/kernels/backend.ts";

/** The heap starts on such a boundary, so that the system can back it with huge pages. */
const HUGE_PAGE = 2 ** 21;

export function openKernels(library: string) {
  return Deno.dlopen(library, {
    run_tiles: { parameters: ["pointer", "u32", "u32", "u32", "u32"], result: "void" },
    prefer_huge_pages: { parameters: ["pointer", "usize"], result: "void" },
  });
}

const addressOf = (buffer: SharedArrayBuffer, byteOffset: number) =>
  Deno.UnsafePointer.of(new Uint8Array(buffer, byteOffset, 1) as Uint8Array as Uint8Array<ArrayBuffer>);

export function bindNative(library: string, buffer: SharedArrayBuffer, byteOffset: number): RunTiles {
  const { run_tiles } = openKernels(library).symbols;
  // The closure holds the buffer, so that its memory outlives every call.
  const heap = { buffer, address: addressOf(buffer, byteOffset) };
  return (pass, firstTile, tileCount, thread) => run_tiles(heap.address, pass, firstTile, tileCount, thread);
}

/** Throws if the library does not load. */
export function nativeBackend(library: string): Backend {
  const { prefer_huge_pages } = openKernels(library).symbols;
  return {
    name: "native",
    start(heapBytes) {
      const buffer = new SharedArrayBuffer(heapBytes + HUGE_PAGE);
      const byteOffset = HUGE_PAGE - Number(Deno.UnsafePointer.value(addressOf(buffer, 0)) % BigInt(HUGE_PAGE));
      prefer_huge_pages(addressOf(buffer, byteOffset), BigInt(heapBytes));
      const runTiles = bindNative(library, buffer, byteOffset);
      return Promise.resolve({
        buffer,
        byteOffset,
        runTiles,
        shared: { backend: "native", library, buffer, byteOffset },
      });
    },
  };
}
