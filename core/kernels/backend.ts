export type BackendName = "native" | "wasm";

/** Runs the pass at line `pass` on `tileCount` (at least one) tiles, in the scratch of `thread`. */
export type RunTiles = (pass: number, firstTile: number, tileCount: number, thread: number) => void;

/** What another thread needs to work on the same heap. It survives `postMessage`. */
export type SharedEngine =
  | { backend: "wasm"; module: WebAssembly.Module; memory: WebAssembly.Memory }
  | { backend: "native"; library: string; buffer: SharedArrayBuffer; byteOffset: number };

/** The kernels, bound to one zeroed heap whose size is fixed. */
export interface Engine {
  /** The heap starts at `byteOffset` in this buffer, on a cache line. */
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
  readonly runTiles: RunTiles;
  /** Absent where memory cannot be shared, as on a page that is not cross-origin isolated. */
  readonly shared?: SharedEngine;
}

export interface Backend {
  readonly name: BackendName;
  start(heapBytes: number): Promise<Engine>;
}
