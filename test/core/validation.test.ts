import { describe, expect, test } from "vitest";
import { runCase } from "../../core/validation/case.ts";
import { CASES } from "../../core/validation/cases.ts";
import { simulateWith } from "../../server/cli/tool_commands.ts";
import { BEST } from "../support/engines.ts";
import { describeWith } from "../support/needs.ts";

/** Their work is nearly all outside the kernels, so one back end will do. */
const PARTICLE_SHEETS = ["dsmc-collisions", "fermi-boltzmann"];

const quickCases = (backend, without = []) => () => {
  test.each(
    CASES.filter(({ full, sheet }) => !full && !without.includes(sheet)).map((each) => [each.sheet, each.name, each]),
  )(
    "%s: %s",
    async (_, __, each) => {
      const rows = await runCase(each, simulateWith(backend));
      expect(rows.length).toBeGreaterThan(0);
      expect(rows.filter(({ pass }) => !pass)).toEqual([]);
    },
  );
};

describe("wasm", quickCases({ name: "wasm" }));
describeWith("a C compiler", BEST.library, "native", quickCases(BEST, PARTICLE_SHEETS));

test("a wrong number and a failed run both fail their case", async () => {
  const wrong = {
    sheet: "",
    name: "",
    run: () => Promise.resolve([["off", 1, 1.1, 0.01], ["missing", 1, undefined, 1]]),
  };
  const failing = {
    ...wrong,
    run: (simulate) =>
      simulate({
        grid: { points: [8], bounds: [[0, 1]] },
        potential: "x",
        stages: [{ task: "ground", maxIterations: 1 }],
      }),
  };
  const rows = [...await runCase(wrong), ...await runCase(failing, simulateWith(BEST))];
  expect(rows.map(({ pass }) => pass)).toEqual([false, false, false]);
});
