import { join } from "node:path";
import { arraysOf } from "../../core/formats/arrays.ts";
import type { Formats } from "../../core/formats/export.ts";
import { type Hdf5, writeHdf5 } from "../../core/formats/hdf5.ts";
import { samplesIn } from "../../core/spec/data/collection.ts";
import { openNpz } from "../../core/spec/data/npz.ts";
import { fail, type Request, type Samples } from "../../core/spec/data/samples.ts";
import { VERSION } from "../../core/version.ts";
import { PROJECT } from "../build_cache.ts";
import { piecesOfFile } from "./disk.ts";

export async function loadHdf5(): Promise<Hdf5> {
  const { File, ready } = await import("h5wasm/node");
  return { File, module: await ready };
}

/** The library loads only if the format is wanted. */
export async function formatsFor(format: string): Promise<Formats> {
  const hdf5 = format === "hdf5" ? await loadHdf5() : undefined;
  return {
    hdf5(run, request, warn) {
      const arrays = arraysOf(run, request, warn), { outline, spec } = run.plan;
      const attributes = {
        title: outline.name,
        source: `coldcloud ${VERSION}`,
        spec: JSON.stringify({ ...spec, files: undefined }),
      };
      return [{
        name: `${request.prefix}.h5`,
        *pieces() {
          const path = Deno.makeTempFileSync({ prefix: "coldcloud-" });
          try {
            writeHdf5(hdf5!, path, arrays, attributes);
            yield* piecesOfFile(path, 2 ** 20);
          } finally {
            Deno.removeSync(path);
          }
        },
      }];
    },
  };
}

const PATIENCE_MILLISECONDS = 60_000;

/**
 * A process of its own reads the file, and may read no other. Unlike this one it checks the bounds of WebAssembly's
 * memory, as a parser of strangers' files must.
 */
export async function samplesOfHdf5(path: string, { array, frame, axes }: Request): Promise<Samples> {
  const readable = [PROJECT, path].map((each) => each.replaceAll(",", ",,")).join(",");
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: [
      ...[
        "run",
        "--quiet",
        "--no-prompt",
        "--allow-env",
        `--config=${join(PROJECT, "deno.json")}`,
        `--allow-read=${readable}`,
      ],
      ...[join(PROJECT, "server", "hdf5_process.ts"), path, JSON.stringify({ array, frame, axes })],
    ],
    ...{ env: { NO_COLOR: "1" }, stdin: "null", signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) },
  }).output();
  if (!code) return samplesIn(openNpz(stdout), { axes });
  fail(
    code === 2
      ? new TextDecoder().decode(stdout)
      : `cannot be read (${new TextDecoder().decode(stderr).trim().split("\n")[0]}); write it again`,
  );
}
