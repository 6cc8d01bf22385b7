/** Values from files, in expressions. */
import * as fc from "fast-check";
import { encode } from "fast-png";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import * as R from "../../core/numerics/formula/real.ts";
import { derivative } from "../../core/numerics/formula/derivative.ts";
import { sampled } from "../../core/numerics/formula/sampled.ts";
import { snapshot } from "../../core/run/outputs.ts";
import { loadData } from "../../core/spec/data/loading.ts";
import { npyHeadBytes } from "../../core/spec/data/npy.ts";
import { toBase64 } from "../../core/spec/files.ts";
import { simulateWith } from "../../server/cli/tool_commands.ts";
import { BEST } from "../support/engines.ts";
import { cube, evolve } from "../support/specs.ts";

const bytesOf = (content) => typeof content === "string" ? new TextEncoder().encode(content) : content;
const attached = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [name, toBase64(bytesOf(content))]));
const load = (file, content, more = {}) => loadData({ file, ...more }, attached({ [file]: content }), ["data", "d"]);
const npy = (shape, values, code = "<f8") =>
  new Uint8Array([...npyHeadBytes(code, shape), ...new Uint8Array(Float64Array.from(values).buffer)]);
const range = (count, at) => Array.from({ length: count }, (_, i) => at(i));
const csv = (header, rows) => [header, ...rows.map((row) => row.join(","))].join("\n");

describe("interpolation", () => {
  const x = new R.Variable(), at = (formula, value) => (x.value = value, R.evaluator(formula)());
  const through = (nodes, f, more) =>
    sampled([new R.Entries(Float64Array.from(nodes, f))], [{ nodes: Float64Array.from(nodes), ...more }], [x])[0];
  const cubic = (x) => 2 - x + x ** 3 / 3;

  test.each([[range(7, (i) => -1 + i / 3)], [[-1, -0.9, -0.2, 0, 0.3, 0.35, 1]]])(
    "cubics and their slopes are exact on %j, and the ends hold",
    (nodes) => {
      const formula = through(nodes, cubic, { width: 4 }), slope = derivative(formula, x);
      for (const place of [-0.97, -0.5, 0, 0.32, 0.99]) {
        expect([at(formula, place), at(slope, place)]).toEqual(
          [cubic(place), place ** 2 - 1].map((value) => expect.closeTo(value, 12)),
        );
      }
      expect([...nodes, -5, 5].map((place) => at(formula, place))).toEqual([...nodes, -1, 1].map(cubic));
      const [lines, steps] = [2, 1].map((width) => through(nodes, cubic, { width })),
        between = 0.25 * nodes[2] + 0.75 * nodes[3];
      expect([at(lines, between), at(steps, between)]).toEqual([
        expect.closeTo(0.25 * cubic(nodes[2]) + 0.75 * cubic(nodes[3]), 12),
        cubic(nodes[3]),
      ]);
    },
  );

  test("on a ring it is of fourth order everywhere", () => {
    const error = (count) => {
      const formula = through(range(count, (i) => 2 * Math.PI * i / count), Math.sin, { width: 4, isPeriodic: true });
      return Math.max(...range(500, (i) => -7 + i / 30).map((place) => Math.abs(at(formula, place) - Math.sin(place))));
    };
    expect(Math.log2(error(16) / error(32))).toBeCloseTo(4, 1);
  });
});

describe.each([BEST, { name: "wasm" }])("runs on $name", (backend) => {
  const observe = async (spec, files) =>
    (await simulateWith(backend)({ ...spec, files: attached(files) })).at(-1).observables;
  const near = (observables, digits) =>
    Object.fromEntries(Object.entries(observables).map(([name, value]) => [name, expect.closeTo(value, digits)]));

  test("a moving, steerable potential and a ramp from files do what their formulas do", async () => {
    const bump = (x, y) => x * x * y - y ** 3 / 9 + x, places = [range(21, (i) => i - 10), [-7, -3, -2, 0.5, 4, 7]];
    const table = csv("y,V,x", places[0].flatMap((x) => places[1].map((y) => [y, bump(x, y), x])).reverse());
    const spec = {
      ...{ grid: cube(2, 24, 6), interaction: 3, initial: "exp(-(x^2 + y^2) / 2)", stages: [evolve(1, { dt: 0.01 })] },
      measure: { tilt: { integral: "(x + 2 * y) * abs(psi)^2" } },
    };
    const potential = (ramp, bump) => `(x^2 + y^2) / 2 + ${ramp} * ${bump} / 50`;
    const data = { bump: { file: "b.csv" }, up: { file: "r.txt" } };
    expect(
      await observe({ ...spec, data, potential: potential("up(t)", "bump(x - t, y)") }, {
        "b.csv": table,
        "r.txt": "0 0\n0.25 1\n",
      }),
    )
      .toEqual(
        near(
          await observe({ ...spec, potential: potential("min(1, 4 * t)", "((x - t)^2 * y - y^3 / 9 + x - t)") }, {}),
          10,
        ),
      );
  });

  test.each([[[96], "fourier"], [[9, 12], "hermite"], [[6, 5, 8], "sine"]])(
    "an array of %j points is the state itself on the %s basis",
    async (points, basis) => {
      const count = points.reduce((a, b) => a * b),
        isWall = (i) => basis === "sine" && [Math.floor(i / 40) % 5, Math.floor(i / 8) % 5 % 4, i % 8 % 7].includes(0);
      const values = range(2 * count, (i) => isWall(i >> 1) ? 0 : Math.sin(i * i)), seen = [];
      const spec = {
        grid: { points, bounds: points.map(() => [-2.3, 3.1]), basis },
        data: { start: { file: "s.npy" } },
        initial: "start",
      };
      await simulateWith(backend)({
        ...spec,
        files: attached({ "s.npy": npy(points, values, "<c16") }),
        stages: [evolve(1e-3, { dt: 1e-3 })],
      }, (field) => {
        if (!seen.length) seen.push(...snapshot(field, Float64Array));
      });
      expect(seen.map((value) => value + 0)).toEqual(values);
    },
  );

  test("particles feel the force of a table, whose units are converted", async () => {
    const spec = {
      ...{
        model: "kinetic",
        species: "87Rb",
        particles: 500,
        clouds: [{ atoms: 1e3, temperature: "100 nK" }],
        trap: "100 Hz",
      },
    };
    const pushed = (potential) => ({ ...spec, stages: [evolve("2 ms", { dt: "0.05 ms", set: { potential } })] });
    const table = csv("x (mm),V", range(9, (i) => [(i - 4) / 20, 50 * (i - 4)]));
    const found = await observe({ ...pushed("slope * 5 nK"), data: { slope: { file: "s.csv" } } }, { "s.csv": table });
    expect(found).toEqual(near(await observe(pushed("x / (1 um) * 5 nK"), {}), 7));
    expect(found.centre_x).toBeLessThan(-0.5);
  });
});

describe("a plan", () => {
  const plan = (entry, content, more = {}) =>
    planRun({
      grid: cube(2, 8, 4),
      initial: 1,
      potential: "d",
      stages: [evolve(1, { dt: 0.1 })],
      data: { d: entry },
      files: attached({ [entry.file]: content }),
      ...more,
    });
  const picture = encode({ width: 4, height: 2, channels: 1, data: Uint8Array.of(0, 51, 102, 255, 0, 0, 0, 0) });

  test("a picture has x to the right and y up, and may have a value around it", () => {
    const valueAt = (entry, x, y) =>
      plan({ file: "p.png", interpolation: "nearest", ...entry }, picture, { potential: `d(${x}, ${y}) + 0 * x` })
        .preview()[0].values[0];
    expect([valueAt({}, 3, 2), valueAt({}, -1, 2), valueAt({}, 3, -2)]).toEqual([1, 0.2, 0]);
    const small = { bounds: [[0, 4], [0, 2]], outside: 7 };
    expect([valueAt(small, 3.99, 1.99), valueAt(small, 2.5, 1.5), valueAt(small, 4.01, 1)]).toEqual([1, 0.4, 7]);
  });

  test("tells of resampling, and only then", () => {
    const notices = (...args) => plan(...args).outline.warnings.filter((warning) => warning.startsWith("data"));
    expect(notices({ file: "a.npy" }, npy([8, 8], Array(64).fill(1)))).toEqual([]);
    expect(notices({ file: "a.npy" }, npy([4, 5], Array(20).fill(1)))).toEqual([
      "data.d is resampled from its 4 × 5 points to the grid's 8 × 8",
    ]);
    expect(notices({ file: "a.csv" }, "x,V\n0,1\n1,2")[0]).toMatch(
      /covers only x from 0 to 1, and beyond that its edge's values hold/,
    );
  });

  test.each([
    [{ file: "a.csv" }, "0 1\n1 2", {}, /does not name its axis; write d\(t\) or d\(x\)/],
    [{ file: "a.csv" }, "t,u\n0,1\n1,2", { potential: "d(x, y)" }, /d is a function of t; write d\(t\)/],
    [{ file: "a.csv" }, "t,u\n0,1\n1,2", { parameters: { d: 1 } }, /data.d: "d" already has a meaning/],
    [
      { file: "a.npy", axes: ["t"] },
      npy([2], [1, 2]),
      {},
      /bounds: is missing, and the file does not say where along t/,
    ],
    [{ file: "a.npy", bounds: [[0, "d(1)"]] }, npy([2], [1, 2]), {}, /is used in the bounds/],
    [{ file: "a.npy" }, npy([2], [1, NaN]), {}, /"a.npy" has NaN as its value 1/],
    [{ file: "/etc/hostname.txt" }, "", { files: {} }, /is not attached/],
  ])("refuses %j", (entry, content, more, message) => expect(() => plan(entry, content, more)).toThrow(message));
});

describe("tables", () => {
  const utf16 = (text) => new Uint8Array(Uint16Array.from(text, (letter) => letter.charCodeAt(0)).buffer);
  const read = (content) => {
    const { re, axes: [{ nodes }] } = load("a.csv", content);
    return [[...nodes], [...re]];
  };

  test.each([
    "t,B\n0,-1.5\n0.5,2e-3\n1,1200",
    "\ufeffTIME;B\r\n0;-1,5\r\n0,5;2E-03\r\n1;1.200,0\r\n;\r\n",
    "sep=;\nRamp of 3 May;\n\ntime [ms];B [G];\n0;−1,5;\n\n0,5;0,002;\n1;1 200;",
    "# t B\n  0.0  -1.5D+00\n  .5   2.0D-03  # the peak\n% a remark\n  1.  +1200\n",
    "0,0 -1,5\r0,5 0,002\r1 1200",
    '"Time (s)"\t"B, on axis"\n"0"\t"-1.5"\n1\t1200\n0.5\t0.002',
    't,B\n"0","-1,5"\n"0,5","0,002"\n1,1200',
    "2024\n,t,B\n,s,G\n,0,-1.5\n,0.5,0.002\n,1,1200",
    "t,,B,note\n0,,-1.5\n0.5,,0.002,the peak\n1,,1200",
    ",t,B\n0,0,-1.5\n1,0.5,0.002\n2,1,1200",
    utf16("\ufefft\tB\r\n0\t-1.5\r\n0.5\t0.002\r\n1\t1200"),
    utf16("t\tB\r\n0\t-1.5\r\n0.5\t0.002\r\n1\t1200"),
    Uint8Array.from("t (µs);B\n0;-1,5\n0,5;0,002\n1;1200", (letter) => letter.charCodeAt(0)),
  ])("%j reads as the clean one", (content) => expect(read(content)).toEqual([[0, 0.5, 1], [-1.5, 0.002, 1200]]));

  test.each([
    ["t;B\n0;1,234\n1;2", /"1,234" in line 2, where the comma may part thousands or decimals/],
    ["t;B\n0;1,5\n1;2.5", /decimal point in line 3 and a decimal comma in line 2/],
    ["t,B\n0,1\n1,2,5\n2,3", /3 values in line 3, but 2 in line 2/],
    ["t,B\n0,1\n1,x\n2,3", /no number in line 3, column "B"/],
    ["t,B\n0,oops\n1,2\n2,3", /"0,oops" in line 2/],
    ["t,B\n0,1\n1,NaN\n2,3", /no number in line 3, column "B"/],
    ["t,B\nabout 0,1\n1,2\n2,3", /"about 0,1" in line 2/],
    ["t,B\n#REF!,1\n1,2\n2,3", /no number in line 2, column "t"/],
    ["t,B\n0,1\n1,2\nTotal,3", /no number in line 4/],
    ["t,B\n0 ms,1\n1 ms,2", /no number in line 2, column "t"/],
    ["t,B\n0,1\n0,2", /same coordinates in lines 2 and 3/],
    ["t,B,C\n0,1,2", /give "array", one of B, C/],
    ["0,1,2\n1,2,3", /3 columns and no header/],
    ["x,y,V\n0,0,1\n1,1,2", /2 rows for 2 × 2/],
    ["nothing here", /no rows of plain numbers/],
  ])("%j is refused", (content, message) => expect(() => read(content)).toThrow(message));

  test("pairs of columns are complex, and many nameless ones a matrix", () => {
    expect(load("a.csv", "x,Re(psi),Im(psi)\n0,1,2\n1,3,4")).toMatchObject({
      re: Float64Array.of(1, 3),
      im: Float64Array.of(2, 4),
    });
    expect(load("a.dat", "1 2 3 4\n5 6 7 8", { axes: ["y", "x"] })).toMatchObject({
      shape: [4, 2],
      re: Float64Array.of(1, 5, 2, 6, 3, 7, 4, 8),
    });
  });

  test("any numbers come back, however they are parted", async () => {
    const style = fc.constantFrom([",", "."], [";", ","], [";", "."], ["\t", ","], ["  ", "."], [" ", ","], [
      ", ",
      ".",
    ]);
    const numbers = fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0), {
      minLength: 2,
    });
    await fc.assert(
      fc.property(
        numbers,
        style,
        fc.constantFrom("\n", "\r\n", "\n\n"),
        fc.boolean(),
        (values, [separator, mark], end, hasHeader) => {
          const rows = values.map((value, i) => [i + 0.5, value].join(separator).replaceAll(".", mark));
          expect(read([...hasHeader ? [`t${separator}B`] : [], ...rows].join(end))[1]).toEqual(values);
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });
});

describe("damaged files", () => {
  const array = npy([3, 2], [1, 2, 3, 4, 5, 6]);
  const GOOD = {
    "a.npy": array,
    "a.npz": zipSync({ "psi.npy": array, "x.npy": npy([3], [0, 1, 2]), "y.npy": npy([2], [0, 1]) }),
    "a.png": encode({ width: 3, height: 2, channels: 1, data: Uint8Array.of(1, 2, 3, 4, 5, 6) }),
    "a.csv": bytesOf("# title\nx;y;V\n0;0;1,5\n0;1;2\n1;0;3\n1;1;4e1\n"),
  };

  test.each(Object.entries(GOOD))(
    "any change to %s is read or refused in words, and any cut of a binary one refused",
    async (file, good) => {
      const edits = fc.array(
        fc.tuple(fc.nat(good.length - 1), fc.oneof(fc.nat(255), fc.constantFrom(0, 255, 48, 57, 44, 10, 34))),
        { maxLength: 4 },
      );
      await fc.assert(
        fc.property(edits, (changes) => {
          const bytes = good.slice();
          for (const [at, byte] of changes) bytes[at] = byte;
          try {
            const { shape, re } = load(file, bytes);
            expect(re.length).toBe(shape.reduce((a, b) => a * b, 1));
          } catch (error) {
            expect([changes.length > 0, error.name, error.message]).toEqual([
              true,
              "SpecError",
              expect.stringMatching(/^data.d.file: "a.\w+" .*;/s),
            ]);
          }
        }),
        { seed: 1, numRuns: 600 },
      );
      for (let length = 0; file !== "a.csv" && length < good.length; length++) {
        expect(() => load(file, good.slice(0, length))).toThrow(/data.d.file/);
      }
    },
  );

  test("sizes that a file only claims are refused", () => {
    expect(() => load("a.npy", npy([1e5, 1e5], [1]))).toThrow(/100000 × 100000 values, 80 GB, and the limit/);
    const zip = zipSync({ "psi.npy": new Uint8Array(4e6) }, { level: 0 }),
      png = GOOD["a.png"].slice(),
      directory = zip.findLastIndex((_, i) => `${zip.subarray(i, i + 4)}` === "80,75,1,2");
    new DataView(zip.buffer).setUint32(directory + 24, 4e9, true);
    expect(() => load("a.npz", zip)).toThrow(/unpacks to more than 300 MB/);
    new DataView(png.buffer).setUint32(16, 1e9);
    expect(() => load("a.png", png)).toThrow(/and the limit is/);
    const large = encode({ width: 999, height: 999, channels: 1, data: new Uint8Array(999 * 999) });
    large.set(GOOD["a.png"].subarray(0, 33));
    expect(() => load("a.png", large)).toThrow(/holds more than its picture/);
  });
});
