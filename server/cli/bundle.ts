/** Bundles the command line and the solver's process into the folder given as the argument. */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Plugin } from "rolldown";
import { PROJECT } from "../build_cache.ts";

/** Workers and builds still start from the sources, so each module keeps its own address. */
const keepModuleAddresses: Plugin = {
  name: "keep-module-addresses",
  transform: (code, path) =>
    path.startsWith("\0") ? null : code.replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path).href)),
};

/** At its start Deno reads every module whose name it can see in an `import()`, HDF5's 5 MB among them. */
const hideLateImports: Plugin = {
  name: "hide-late-imports",
  generateBundle(_, bundle) {
    for (const file of Object.values(bundle)) {
      if (file.type !== "chunk") continue;
      file.code = file.code.replace(/\bimport\((["`]\.\/[\w.-]+["`])\)/g, "import(String($1))");
    }
  },
};

const REGISTRY = join(PROJECT, "core/models/registry.ts"), STAND_IN = "\0model:";

/** Loading all models takes longer than a small run, so the registry gets stand-ins that load theirs on first use. */
const loadModelsOnUse: Plugin = {
  name: "load-models-on-use",
  resolveId(source, importer) {
    const name = importer === REGISTRY && source.match(/^\.\/(\w+)\/model\.ts$/)?.[1];
    // Most runs are of the default model, and it loads faster with the rest.
    return name && name !== "gpe" ? STAND_IN + name : null;
  },
  load(id) {
    if (!id.startsWith(STAND_IN)) return null;
    const name = id.slice(STAND_IN.length), fileName = `${name}_model.mjs`;
    this.emitFile({ type: "chunk", id: join(PROJECT, `core/models/${name}/model.ts`), fileName });
    // Planning is synchronous, hence `require`.
    return `import { createRequire } from "node:module";
      const load = () => createRequire(import.meta.url)("./${fileName}").${name};
      export const ${name} = { get schema() { return load().schema; }, plan: (...given) => load().plan(...given) };`;
  },
};

await build({
  input: ["server/cli/main.ts", "server/solver_process.ts"].map((path) => join(PROJECT, path)),
  platform: "node",
  resolve: { mainFields: ["module", "main"] },
  plugins: [keepModuleAddresses, hideLateImports, loadModelsOnUse],
  output: { dir: Deno.args[0], format: "esm", minify: { mangle: false } },
});
