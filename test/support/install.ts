/** An install without the network: npm's tarball, unpacked beside the Deno that runs the tests. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "../../server/package/cache_folder.js";
import { freshPath, PROJECT, start } from "./processes.ts";

export async function mustRun(command, args, env?, cwd?) {
  const result = await start(command, args, env, cwd).done;
  if (result.code) throw new Error(`${command} ${args.join(" ")} ended with ${result.code}:\n${result.stderr}`);
  return result;
}

/** As far as can be: a folder that also has Node stays. */
export const pathWithoutDeno = () =>
  Deno.env.get("PATH").split(":")
    .filter((folder) => !existsSync(join(folder, "deno")) || existsSync(join(folder, "node"))).join(":");

export async function simulateInstall() {
  const project = freshPath(" a project"), cache = freshPath(" a cache"), modules = join(project, "node_modules");
  const [bin, root, deno] = [".bin", "coldcloud", "deno"].map((name) => join(modules, name));
  for (const folder of [bin, root, deno, cache]) Deno.mkdirSync(folder, { recursive: true });
  const packing = ["pack", "--silent", "--offline", "--no-update-notifier", "--pack-destination", project];
  const tarball = join(project, (await mustRun("npm", packing, {}, PROJECT)).stdout.trim());
  await mustRun("tar", ["-xzf", tarball, "--strip-components=1", "-C", root]);
  Deno.writeTextFileSync(join(deno, "package.json"), "{}");
  Deno.symlinkSync(Deno.execPath(), join(deno, "deno"));
  const command = join(bin, "coldcloud");
  Deno.symlinkSync(join(root, JSON.parse(Deno.readTextFileSync(join(root, "package.json"))).bin.coldcloud), command);
  // These builds are known by the content of their sources, so the other tests' will do.
  for (const kind of ["kernels", "dashboard"]) {
    Deno.mkdirSync(join(cacheFolder(), kind), { recursive: true });
    Deno.symlinkSync(join(cacheFolder(), kind), join(cache, kind));
  }
  return { project, root, deno, cache, command, env: { COLDCLOUD_CACHE: cache, PATH: `${bin}:${pathWithoutDeno()}` } };
}
