import { pythonWith, start } from "./processes.ts";

export const XARRAY = await pythonWith("xarray", "zarr");

/**
 * Runs Python with `run` and `series(stage)` opened from a folder or a zip file. The script's last line gives the
 * answer.
 */
export async function withXarray(path, script) {
  const lines = script.trim().split("\n").map((line) => line.trim()), answer = lines.pop();
  const source = [
    "import json, sys, warnings, numpy as np, xarray as xr, zarr",
    "warnings.simplefilter('error', RuntimeWarning)",
    "store = zarr.ZipStore(sys.argv[1], mode='r') if sys.argv[1].endswith('.zip') else sys.argv[1]",
    "run = xr.open_zarr(store)",
    "series = lambda stage: xr.open_zarr(store, group=f'series/{stage}')",
    ...lines,
    `print(json.dumps(${answer}, default=lambda value: np.asarray(value).tolist()))`,
  ];
  const result = await start(XARRAY, ["-c", source.join("\n"), path]).done;
  if (result.code) throw new Error(result.stderr);
  return result.json();
}
