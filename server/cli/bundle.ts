/** Bundles the command line and the solver's process into the folder given as the argument. */
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "rolldown";

await build({
  input: ["main.ts", "../solver_process.ts"].map((path) => fileURLToPath(new URL(path, import.meta.url))),
  platform: "node",
  resolve: { mainFields: ["module", "main"] },
  plugins: [{
    // Workers and builds still start from the sources, so each module keeps its own address.
    name: "keep-module-addresses",
    transform: (code, path) => code.replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path).href)),
  }],
  output: { dir: Deno.args[0], format: "esm", minify: { mangle: false } },
});
