/** Things made from the project's sources on first use: the kernels, the dashboard, the command line as one script. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cacheFolder } from "./package/cache_folder.js";

export const PROJECT = fileURLToPath(new URL("..", import.meta.url));

/** The variable by which the launcher tells where it has bundled the solver's process. */
export const SOLVER_BUNDLE = "COLDCLOUD_SOLVER_BUNDLE";

/** The files in these files and folders of the project, in a fixed order. */
function filesIn(paths: readonly string[]): string[] {
  return paths.flatMap((path) => {
    if (path.includes(".")) return path;
    const names = [...Deno.readDirSync(PROJECT + path)].map(({ name }) => name).filter((name) => /^\w.*\w$/.test(name));
    return filesIn(names.sort().map((name) => `${path}/${name}`));
  });
}

export interface Recipe {
  kind: string;
  /** Files and folders of the project that it is made from. */
  sources: string[];
  /** Tell the sources apart by their dates, which is quicker than reading them. */
  byDate?: boolean;
  /** Whatever else it depends on. */
  settings?: unknown[];
  make(folder: string): Promise<void>;
  /** Whether what the cache holds still works. */
  isSound?(folder: string): boolean;
}

/** The folder with the product of a recipe, which is made only if the cache lacks it. */
export async function cachedBuild(
  { kind, sources, settings, byDate, make, isSound = () => true }: Recipe,
): Promise<string> {
  const hash = createHash("sha256").update(JSON.stringify(settings ?? []));
  const stamp = ({ size, mtime, ctime }: Deno.FileInfo) => `${size} ${mtime?.getTime()} ${ctime?.getTime()}`;
  for (const path of filesIn(sources)) {
    hash.update(path).update(byDate ? stamp(Deno.statSync(PROJECT + path)) : Deno.readFileSync(PROJECT + path));
  }
  const key = hash.digest("hex").slice(0, 24);
  const builds = join(cacheFolder(), kind), folder = join(builds, key);
  const exists = () => Deno.stat(folder).then(() => true, () => false);
  if (await exists()) {
    if (isSound(folder)) return folder;
    await Deno.remove(folder, { recursive: true });
  }
  await Deno.mkdir(builds, { recursive: true });
  const building = await Deno.makeTempDir({ dir: builds });
  try {
    await make(building);
    // A rename is atomic, so no other process meets half a build. It fails if one has finished the same build first.
    await Deno.rename(building, folder).catch(async (error) => {
      if (!await exists()) throw error;
    });
  } finally {
    await Deno.remove(building, { recursive: true }).catch(() => {});
  }
  return folder;
}

/** Runs one of the project's build scripts, which is given the folder to fill. */
export const withScript = (script: string) => async (folder: string) => {
  const { success, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--quiet", join(PROJECT, script), folder],
    cwd: PROJECT,
    stdin: "null",
  }).output();
  if (!success) throw new Error(`${script} failed: ${new TextDecoder().decode(stderr)}`);
};
