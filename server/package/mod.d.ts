export interface RunOptions {
  /** A new folder for the run. By default it is one under `coldcloud-runs`. */
  out?: string;
  /** By default, as many as pay. */
  threads?: number;
  /** By default `native`, if it builds. */
  backend?: "native" | "wasm";
  /** Stops the run with a checkpoint, from which `coldcloud resume` goes on. */
  signal?: AbortSignal;
}

/** What `coldcloud run --json` prints. */
export interface Summary {
  /** Always `completed`, unless the summary comes with an error. */
  status: string;
  /** The run's folder, as an absolute path. */
  folder: string;
  backend: "native" | "wasm";
  threads: number;
  warnings: string[];
  /** Those that are over; none for a sweep. */
  stages: {
    task: string;
    steps: number;
    seconds: number;
    observables: Record<string, number>;
    /** A task's further results, such as `frequencies`. */
    [result: string]: unknown;
  }[];
  /** Such as a sweep's `axes` and `points`. */
  [more: string]: unknown;
}

/**
 * Runs a spec, or its sweep, in a process of its own. `spec` is the spec itself, or the path of its file.
 *
 * It rejects with an error whose `name` is `SpecError` for bad input, with a line for each fault, `RunError` if the run
 * fails, `AbortError` after `signal`, or `InstallError`. If the run had begun, the error has its `summary`.
 *
 * ```js
 * const { stages, folder } = await run("trap.jsonc", { threads: 2 });
 * ```
 */
export function run(spec: object | string, options?: RunOptions): Promise<Summary>;
