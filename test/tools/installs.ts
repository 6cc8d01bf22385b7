/** `deno task installs`: the install page's npm commands, for real and from empty caches. Git gives the last commit. */
import { ok } from "node:assert";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { mustRun, pathWithoutDeno } from "../support/install.ts";
import { blocksOf, callsNpm } from "../support/manual.ts";
import { freshPath, PROJECT, start, until } from "../support/processes.ts";

const blocks = blocksOf("install.md");
const [fromGit, fromTarball, removal] = blocks.filter(callsNpm).map(({ text }) => text);
const gitUrl = `git+${pathToFileURL(PROJECT).href.replace(/\/$/, "")}`;

async function servesDashboard(command, env, folder) {
  const token = crypto.randomUUID(), began = performance.now();
  const server = start(command, ["serve", "--port", 0], { ...env, COLDCLOUD_TOKEN: token }, folder);
  try {
    const [url] = await until(() => server.output.stdout.match(/http[^?]+(?=\?)/), "the server's link");
    const page = await fetch(url, { headers: { authorization: `Bearer ${token}` } });
    ok(/<script[^>]*assets\//.test(await page.text()), `No dashboard: ${server.output.stderr}`);
    return (performance.now() - began) / 1000;
  } finally {
    await server.kill();
  }
}

/** Gives the seconds that each part took. */
async function tryInstall(recipe, isGlobal) {
  const place = freshPath(), folder = join(place, "work"), prefix = join(place, "prefix");
  Deno.mkdirSync(folder, { recursive: true });
  Deno.writeTextFileSync(join(folder, "package.json"), "{}");
  const env = {
    ...{ PATH: pathWithoutDeno(), npm_config_prefix: prefix, npm_config_cache: join(place, "npm") },
    ...{ COLDCLOUD_CACHE: join(place, "cache"), DENO_DIR: join(place, "deno") },
  };
  const inShell = (text) => mustRun("bash", ["-ec", isGlobal ? text : text.replace(" --global", "")], env, folder);
  const command = join(isGlobal ? join(prefix, "bin") : join(folder, "node_modules", ".bin"), "coldcloud");
  const timed = async (...args) => (await mustRun(command, args, env, folder)).seconds;

  const install = await inShell(recipe.replace("GIT_URL", `'${gitUrl}'`).replace("npm pack", `npm pack '${PROJECT}'`));
  const seconds = {
    "install": install.seconds,
    "first start": await timed("presets", "interference", "--out", "spec.jsonc"),
    "next start": await timed("--version"),
    "first run": await timed("run", "spec.jsonc", "--out", "run"),
    "first dashboard": await servesDashboard(command, env, folder),
  };
  ok(existsSync(join(folder, "run", "summary.json")), "The run is not in the working directory");
  if (!isGlobal) {
    const script = blocks.find(({ language }) => language === "js").text;
    await mustRun("node", ["--input-type=module", "--eval", script], env, folder);
  }
  await inShell(removal);
  ok(!existsSync(command) && !existsSync(env.COLDCLOUD_CACHE), "Removing it left the command or the cache");
  Deno.removeSync(place, { recursive: true });
  return seconds;
}

for (const [source, recipe] of [["tarball", fromTarball], ["git", fromGit]]) {
  for (const isGlobal of [false, true]) {
    const parts = Object.entries(await tryInstall(recipe, isGlobal));
    const times = parts.map(([part, seconds]) => `${part} ${seconds.toFixed(1)} s`);
    console.log(`${source}, ${isGlobal ? "global" : "local"}: ${times.join(", ")}`);
  }
}
