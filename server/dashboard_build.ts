import { createHash } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cacheFolder } from "./cache_folder.ts";

const PROJECT = fileURLToPath(new URL("..", import.meta.url));

function hashOfSources(): string {
  const hash = createHash("sha256");
  const files = ["client", "workers", "core"].flatMap((folder) =>
    readdirSync(join(PROJECT, folder), { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name))
  );
  for (const path of [...files.sort(), join(PROJECT, "deno.lock")]) {
    hash.update(path.slice(PROJECT.length)).update(Deno.readFileSync(path));
  }
  return hash.digest("hex").slice(0, 24);
}

/** Builds the client unless the cache has it for these sources, and returns its folder. */
export async function buildDashboard(): Promise<string> {
  const builds = join(cacheFolder(), "dashboard"), folder = join(builds, hashOfSources());
  if (existsSync(folder)) return folder;
  await Deno.mkdir(builds, { recursive: true });
  const building = await Deno.makeTempDir({ dir: builds });
  const { success, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--quiet", join(PROJECT, "client", "build.ts"), building],
    cwd: PROJECT,
    stdin: "null",
  }).output();
  // If another server has finished the same build meanwhile, the rename fails and its folder serves.
  if (success) await Deno.rename(building, folder).catch(() => {});
  await Deno.remove(building, { recursive: true }).catch(() => {});
  if (!existsSync(folder)) throw new Error(`Cannot build the dashboard: ${new TextDecoder().decode(stderr)}`);
  return folder;
}
