import { homedir } from "node:os";
import { join } from "node:path";

/** Where compiled kernels and the built dashboard are kept. Anything in it can be made again. */
export function cacheFolder(): string {
  return Deno.env.get("COLDCLOUD_CACHE") ||
    join(Deno.env.get("XDG_CACHE_HOME") || join(homedir(), ".cache"), "coldcloud");
}
