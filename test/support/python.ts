import { freshPath, pythonWith, start } from "./processes.ts";

export const READERS = await pythonWith("numpy", "h5py", "xarray", "h5netcdf", "PIL");

/** Runs a script in a folder, by default a new one. Whatever it has put into `found` comes back. */
export async function python(script, folder = freshPath()) {
  Deno.mkdirSync(folder, { recursive: true });
  const whole = `import json, numpy as np\nfound = {}\n${script}\nprint(json.dumps(found))`;
  const { code, stdout, stderr } = await start(READERS, ["-c", whole], {}, folder).done;
  if (code) throw new Error(stderr);
  return { folder, ...JSON.parse(stdout) };
}
