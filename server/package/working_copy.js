// @ts-check
/** Deno refuses TypeScript under node_modules, so an installed package runs from a copy in the cache. */
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, sep } from "node:path";
import process from "node:process";
import { cacheFolder } from "./cache_folder.js";
import { exitOf, gather, InstallError } from "./deno_process.js";

const FOLDERS = ["client", "core", "server", "workers"], FILES = ["deno.json", "deno.lock", "package.json"];

/** @param {string} path */
export const isUnderNodeModules = (path) => path.split(sep).includes("node_modules");

/** @type {(root: string, folder: string) => string[]} */
const filesIn = (root, folder) =>
  readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesIn(root, `${folder}/${entry.name}`) : `${folder}/${entry.name}`
  );

/** @type {(folder: string, deno: string, stop?: AbortSignal) => Promise<void>} */
async function fetchLibraries(folder, deno, stop) {
  const child = spawn(deno, ["install", "--frozen", "--quiet"], {
    cwd: folder,
    env: { ...process.env, NO_COLOR: "1" },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const words = gather(child.stderr), status = await exitOf(child, stop);
  stop?.throwIfAborted();
  if (status === 0) return;
  throw new InstallError(
    "Cannot fetch coldcloud's libraries; start it once where npm's registry can be reached, with the same " +
      `COLDCLOUD_CACHE. Deno says:\n${words().trim().replace(/^error: /, "")}`,
  );
}

/**
 * The copy of the package at `root`, with its libraries. It is made only if the cache lacks one of the same content.
 * @param {string} root
 * @param {string} deno
 * @param {AbortSignal} [stop]
 */
export async function workingCopy(root, deno, stop) {
  const paths = [...FILES, ...FOLDERS.flatMap((folder) => filesIn(root, folder))].sort();
  const files = paths.map((path) => ({ path, bytes: readFileSync(join(root, path)) })), hash = createHash("sha256");
  for (const { path, bytes } of files) hash.update(`${path} ${bytes.length}\n`).update(bytes);
  const cache = cacheFolder(), copies = join(cache, "sources"), copy = join(copies, hash.digest("hex").slice(0, 24));
  if (existsSync(copy)) return copy;

  const remedy = "set COLDCLOUD_CACHE to a folder that you can write";
  if (isUnderNodeModules(cache)) throw new InstallError(`The cache ${cache} is in node_modules; ${remedy}, outside it`);
  let building;
  try {
    mkdirSync(copies, { recursive: true });
    building = mkdtempSync(join(copies, "partial-"));
    process.stderr.write(`The first start of coldcloud fetches its libraries into ${cache}\n`);
    for (const { path, bytes } of files) {
      mkdirSync(dirname(join(building, path)), { recursive: true });
      writeFileSync(join(building, path), bytes);
    }
    await fetchLibraries(building, deno, stop);
    // A rename is atomic, so no other process meets half a copy. It fails if one has finished the same copy first.
    renameSync(building, copy);
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    if (!existsSync(copy)) throw new InstallError(`Cannot fill the cache ${cache} (${error.message}); ${remedy}`);
  } finally {
    if (building) rmSync(building, { recursive: true, force: true });
  }
  return copy;
}
