import { describe, expect, test } from "vitest";
import { runCase } from "../../core/validation/case.ts";
import { CASES } from "../../core/validation/cases.ts";
import { simulateWith } from "../../server/cli/tool_commands.ts";
import { BEST } from "../support/engines.ts";
import { describeWith } from "../support/needs.ts";

const QUICK = CASES.filter(({ full }) => !full);

/** The back ends are held to each other in kernels.test.ts, so beside a native one a case of each sheet will do. */
const ON_WASM = BEST.library
  ? Object.values(Object.groupBy(QUICK, ({ sheet }) => sheet)).map((cases) => cases.slice(0, 2).at(-1))
  : QUICK;

const passing = (cases, backend) => () => {
  test.each(cases.map((each) => [each.sheet, each.name, each]))("%s: %s", async (_, __, each) => {
    const rows = await runCase(each, simulateWith(backend));
    expect(rows.length).toBeGreaterThan(0);
    expect(rows.filter(({ pass }) => !pass)).toEqual([]);
  });
};

describe("wasm", passing(ON_WASM, { name: "wasm" }));
describeWith("a C compiler", BEST.library, "native", passing(QUICK, BEST));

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
