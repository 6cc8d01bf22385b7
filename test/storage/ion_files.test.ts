import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, freshPath } from "../support/processes.ts";
import { binaryStl, boxTriangles } from "../support/stl.ts";

const pad = (x) => ({ shapes: [{ shape: "stl", file: "cad/pad.stl", shift: [x, 0, 0] }] });
const SPEC = {
  ...{
    model: "ion",
    species: "88Sr+",
    mesh: { size: 0.5 },
    view: { points: [8, 8] },
    drive: "10 MHz",
    grid: { points: [32] },
  },
  electrodes: { a: pad(-2), b: pad(0), c: pad(2), rf: { potential: "(y^2 - z^2) / mm^2", rf: 300 } },
  stages: [
    { task: "fields" },
    { task: "shuttle", from: -0.01, to: 0.01, duration: "40 us", frequency: "100 kHz", intervals: 20, limits: [-5, 5] },
    { task: "transport", steps: 200, iterations: 1 },
  ],
};

test("electrodes come from a file beside the spec, the run no longer needs that, and its voltages go to a CSV", async () => {
  const folder = freshPath(), [spec, out] = ["trap.json", "run"].map((name) => join(folder, name));
  Deno.mkdirSync(join(folder, "cad"), { recursive: true });
  Deno.writeTextFileSync(spec, JSON.stringify(SPEC, null, 2));
  expect(await cli(["check", spec])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/a.shapes\[0\].file \(line \d+\): Cannot read .*pad.stl/),
  });
  Deno.writeFileSync(join(folder, "cad/pad.stl"), binaryStl(boxTriangles([-0.8, -0.5, -2], [0.8, 0.5, -1])));
  const { stages } = (await cli(["run", spec, "--out", out, "--json"])).json();
  Deno.removeSync(join(folder, "cad"), { recursive: true });
  const exported = async (...flags) => {
    const to = freshPath();
    await cli(["export", out, "--format", "ramps", "--out", to, "--prefix", "a", ...flags]);
    const [heading, ...rows] = Deno.readTextFileSync(join(to, "a.csv")).trim().split("\n");
    return { heading, rows: rows.map((row) => row.split(",").map(Number)) };
  };
  const { heading, rows } = await exported("--stage", "1");
  expect(heading).toBe(`"t (µs)","a (V)","b (V)","c (V)"`);
  expect(rows).toEqual(rows.map((_, i) => [2 * i, ...["a", "b", "c"].map((name) => stages[1].ramps[name].values[i])]));
  const held = (await exported("--every", "0.1")).rows.map((row) => row[1]);
  expect(held).toEqual(Array.from({ length: 401 }, (_, i) => stages[2].ramps.a.values[i >> 1]));
});
