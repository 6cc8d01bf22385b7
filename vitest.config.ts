import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const ROOT = import.meta.dirname!.replaceAll("\\", "/");

/** Small files that take long. A clean checkout has no record of that, and would leave a worker idle at the end. */
const LONGEST = [
  "validation",
  "presets",
  "running",
  "cluster",
  "together",
  "views",
  "specs_and_files",
  "queue_contract",
  "faults",
  "survival",
  "cli",
  "runner_contract",
  "kinetic",
];

class LongestFirst extends BaseSequencer {
  override async sort(files) {
    const rank = ({ moduleId }) =>
      [...LONGEST.map((name) => `/${name}.test.ts`), ""].findIndex((end) => moduleId.endsWith(end));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global_setup.ts",
    // Tests start solvers, servers and browsers, which use any other cores. On two, a third worker fills their waits.
    maxWorkers: 3,
    // Deno loads the sources itself. Vite would turn every imported name into a getter, which slows the solvers' loops.
    server: { deps: { external: [new RegExp(`^${RegExp.escape(ROOT)}/(core|server|workers)/.*[.]ts$`)] } },
    sequence: { sequencer: LongestFirst },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
