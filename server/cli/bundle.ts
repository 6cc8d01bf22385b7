/** Bundles the command line into the folder given as the argument. */
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "rolldown";

await build({
  input: fileURLToPath(new URL("main.ts", import.meta.url)),
  platform: "node",
  resolve: { mainFields: ["module", "main"] },
  plugins: [{
    // Workers, solver processes and builds still start from the sources, so each module keeps its own address.
    name: "keep-module-addresses",
    transform: (code, path) => code.replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path).href)),
  }],
  output: { dir: Deno.args[0], format: "esm", minify: { mangle: false } },
});
