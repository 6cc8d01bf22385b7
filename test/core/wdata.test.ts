import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { contentOf, inMemory } from "../../core/formats/data_set.ts";
import { chooseFrames } from "../../core/formats/frame_choice.ts";
import { logLines } from "../../core/formats/wdata/log.ts";
import { safeNames } from "../../core/formats/wdata/names.ts";
import { openWdata } from "../../core/formats/wdata/reader.ts";
import { wdataFiles } from "../../core/formats/wdata/writer.ts";
import { SpecError } from "../../core/spec/faults.ts";
import { valuesOf } from "../support/engines.ts";

const bytesOf = (values, type = Float64Array) => new Uint8Array(type.from(values).buffer);
const count = (length) => Array.from({ length }, (_, i) => i);

function npy(code, shape, bytes, { version = 1, order = "False" } = {}) {
  const head = `{'descr': '${code}', 'fortran_order': ${order}, 'shape': (${shape.join(", ")},), }\n`;
  const text = `\x93NUMPY${String.fromCharCode(version, 0, head.length, 0)}${version > 1 ? "\0\0" : ""}${head}`;
  return Uint8Array.from([...[...text].map((c) => c.charCodeAt(0)), ...bytes]);
}

function open(header, files) {
  const warnings = [], source = inMemory(new Map(Object.entries(files)));
  const set = openWdata(header.replaceAll("; ", "\n"), "s", source, (message) => warnings.push(message));
  return { ...set, warnings, values: (frame) => valuesOf(set.frame(frame)) };
}

const written = (set) => Object.fromEntries(wdataFiles(set, "s", () => {}).map((file) => [file.name, contentOf(file)]));

const LINE = "nx 4; dx 1; cycles 2; dt 1", FILE = { "s_f.wdat": bytesOf(count(8)) };

test("any set that is read and written again has the same bits", async () => {
  const finite = fc.double({ min: -1e9, max: 1e9, noNaN: true }).map((value) => value + 0);
  const step = fc.double({ min: 1e-9, max: 1e9, noNaN: true });
  const sets = fc.record({
    axes: fc.tuple(...[4, 2, 2].map((min) => fc.tuple(fc.integer({ min, max: 5 }), step, finite))),
    ...{ dimensions: fc.integer({ min: 1, max: 3 }), cycles: fc.integer({ min: 1, max: 3 }), t0: finite, dt: step },
    types: fc.array(fc.constantFrom("real", "complex", "vector"), { minLength: 1, maxLength: 4 }),
    ...{ constant: finite, values: fc.array(fc.double({ noNaN: true }), { minLength: 7, maxLength: 31 }) },
  });
  await fc.assert(
    fc.property(sets, ({ axes, dimensions, cycles, t0, dt, types, constant, values }) => {
      const header = [
        "# Written by coldcloud",
        ...["n?", "d?", "?0"].flatMap((tag, k) => axes.map((axis, i) => `${tag.replace("?", "xyz"[i])} ${axis[k]}`)),
        ...[`datadim ${dimensions}`, "prefix s", `cycles ${cycles}`, `t0 ${t0}`, `dt ${dt}`],
        ...types.map((type, i) => `var f${i} ${type} ${i % 2 ? "none" : "fm^-3"} wdat`),
        ...["link other f0", `const eF ${constant} MeV`, ""],
      ].join("\n");
      const points = axes.slice(0, dimensions).reduce((all, [size]) => all * size, cycles);
      const files = Object.fromEntries(types.map((type, i) => [
        `s_f${i}.wdat`,
        bytesOf(count(points * { real: 1, complex: 2, vector: 3 }[type]).map((k) => values[(k + i) % values.length])),
      ]));
      const { "s.wtxt": text, ...again } = written(open(header, files));
      expect([new TextDecoder().decode(text), again]).toEqual([header, files]);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test("any header is either refused in words or gives frames that its files hold", async () => {
  const words = fc.constantFrom(
    ..."0 1 2 4 -1 1e308 2147483648 nan varying f g real complex8 vector npy dpca .. #".split(" "),
  );
  const tags = fc.constantFrom(..."nx ny nz dx dy x0 datadim prefix cycles t0 dt var link const".split(" "));
  const lines = fc.array(fc.tuple(tags, fc.array(words, { maxLength: 3 })), { maxLength: 3 });
  const outcomes = { read: 0, refused: 0 };
  await fc.assert(
    fc.property(lines, (more) => {
      try {
        const set = open([`${LINE}; var f real`, ...more.map((line) => line.flat().join(" "))].join("\n"), FILE);
        const stored = set.times.flatMap((_, frame) => set.values(frame)[0]);
        expect([stored, set.times.every(Number.isFinite)]).toEqual([count(stored.length), true]);
        outcomes.read++;
      } catch (error) {
        if (!(error instanceof SpecError)) throw error;
        outcomes.refused++;
      }
    }),
    { seed: 2, numRuns: 1500 },
  );
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(200);
});

test("any names become different ones that every reader takes", async () => {
  const names = fc.oneof(
    fc.string({ unit: "grapheme", maxLength: 40 }),
    fc.constantFrom("v", "V", "t", "n", "_t", "v_"),
  );
  await fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom("var", "link", "const"), names)), (entries) => {
      const safe = safeNames(entries, () => {}), files = safe.filter((_, i) => entries[i][0] === "var");
      expect([new Set(safe).size, new Set(files.map((name) => name.toLowerCase())).size]).toEqual([
        safe.length,
        files.length,
      ]);
      expect(safe.filter((name, i) => !/^[a-z]\w{0,30}$/i.test(name) || entries[i][0].includes(name) || name === "t"))
        .toEqual([]);
    }),
    { seed: 3, numRuns: 200 },
  );
});

describe("the reader takes what the format's writers leave", () => {
  test("capitals, CRLF, comments, and no datadim, prefix, origin or last line break", () => {
    const set = open(
      "\uFEFF# a set\r\nNX\t4 # points\r\nNY 2\r\nDX 0.5\r\nDy 3\r\nnew 1\r\nCYCLES 1\r\nVAR f real",
      FILE,
    );
    expect(set.field.axes).toEqual([{ name: "x", points: 4, first: -1, step: 0.5 }, {
      name: "y",
      points: 2,
      first: -3,
      step: 3,
    }]);
    expect([set.times, set.values(0)[0], set.warnings]).toEqual([[0], count(8), []]);
  });

  test("a variable without a unit or a format, in any of the three", () => {
    const values = bytesOf(count(8)),
      files = {
        ...{ "s_f.wdat": values, "s_f.npy": new Uint8Array(1), "s_g.npy": npy("<f8", [2, 4], values) },
        ...{
          "s_h.dpca": Uint8Array.from([...count(68), ...values]),
          "s_k.npy": npy("<f8", [2, 4], values, { version: 2 }),
        },
      };
    const set = open(`${LINE}; var f real; var g real MeV; var h real dpca; var k real none npy`, files);
    expect([set.values(1)[0], set.units]).toEqual([Array(4).fill([4, 5, 6, 7]).flat(), { g: "MeV" }]);
  });

  test.each([
    ...["real8", "<f8", "vector(1)", "vector8(1)"].map((type) => [type, Float64Array, 1]),
    ...["real4", "<f4", "vector4(1)"].map((type) => [type, Float32Array, 1]),
    ...["complex", "complex16", "<c16", "vector(2)"].map((type) => [type, Float64Array, 2]),
    ...["complex8", "<c8", "vector4(2)"].map((type) => [type, Float32Array, 2]),
    ...[["vector8", Float64Array, 3], ["vector(3)", Float64Array, 3], ["vector4", Float32Array, 3]],
  ])("the type %s", (type, array, numbers) => {
    const set = open(`${LINE}; var f ${type}`, { "s_f.wdat": bytesOf(count(8 * numbers), array) }),
      [re, im] = set.values(1);
    expect(/^<?c/.test(type) ? re.flatMap((value, i) => [value, im[i]]) : re).toEqual(
      count(8 * numbers).slice(4 * numbers),
    );
    expect([set.isSingle, set.warnings]).toEqual([array === Float32Array, []]);
  });

  test("a plain vector of fewer components, which is written with zeros, but not one that is cut short", () => {
    const set = open(`${LINE}; var j vector; var k vector npy`, {
      "s_j.wdat": bytesOf(count(16)),
      "s_k.npy": npy("<f4", [2, 1, 4], bytesOf(count(8), Float32Array)),
    });
    expect(set.field.components).toEqual(["j_x", "j_y", "k_x"]);
    expect(written(set)["s_j.wdat"]).toEqual(bytesOf([...count(8), 0, 0, 0, 0, ...count(16).slice(8), 0, 0, 0, 0]));
    const killed = open(`${LINE}; cycles 3; var f real; var j vector`, { ...FILE, "s_j.wdat": bytesOf(count(24)) });
    expect([killed.field.components.length, killed.times.length]).toEqual([4, 2]);
  });

  test.each(["; dx -1; dt -1", "; dx varying; dt varying", ""])("uneven axes, given as nx 4%s", (steps) => {
    const files = { ...FILE, "s__x.wdat": bytesOf([0, 1, 3, 9]), "s__t.npy": npy("<f8", [2], bytesOf([0.5, 7])) };
    const { field, times, interval } = open(`nx 4; var f real${steps}`, files);
    expect([field.axes[0].nodes, times, interval]).toEqual([[0, 1, 3, 9], [0.5, 7], undefined]);
  });

  test("sizes without data along them", () => {
    const { field } = open(`${LINE}; ny 8; dy 2; nz 1; dz 1; datadim 1; var f real`, FILE);
    expect([field.axes.length, field.across]).toEqual([1, [{ name: "y", points: 8, first: -8, step: 2 }]]);
    expect(open(`${LINE}; ny 1; nz 1; datadim 3; var f real`, FILE).field.axes.length).toBe(1);
  });

  test.each([[1, 8, 1, /counts 1 frames.*holds 2;/], [5, 8, 2, /counts 5/], [2, 7, 1, /1 and a part of one/]])(
    "%i cycles in a file of %i values",
    (cycles, length, frames, warning) => {
      const { times, warnings } = open(`${LINE}; cycles ${cycles}; var f real`, { "s_f.wdat": bytesOf(count(length)) });
      expect([times.length, warnings]).toEqual([frames, [expect.stringMatching(warning)]]);
    },
  );

  test("constants that are plain numbers, and links to variables, and no others", () => {
    const lines = "const kF 1.5e0; const eF kF**2/2; const big 0x10; const __proto__ 2; link g f; link h g";
    const { constants, links, warnings } = open(`${LINE}; var f real; ${lines}`, FILE);
    expect([Object.entries(constants), links]).toEqual([[["kF", 1.5], ["__proto__", 2]], { g: "f" }]);
    expect(warnings.map((warning) => warning.match(/\w+ \(line \d+\)/)[0])).toEqual([
      "h (line 11)",
      "eF (line 7)",
      "big (line 8)",
    ]);
  });
});

test.each([
  ["prefix ../s", /prefix \(line 6\): is "\.\.\/s"/],
  ["prefix /s", /prefix \(line 6\)/],
  ["prefix C:\\s", /prefix \(line 6\)/],
  ["var x/../../f real", /var \(line 6\).*without \//],
  ["var g reel", /line 6.*"reel".*did you mean "real"/],
  ["var g real none hdf5", /line 6.*"hdf5"/],
  ["var g real", /line 6.*no s_g.wdat or s_g.npy/],
  ["var f real", /line 6.*twice/],
  ["dx 0,5", /dx \(line 6\): is "0,5"/],
  ["nx 2000000000; ny 2000000000; dy 1", /s_f.wdat has 64 bytes of values, but one frame takes 32000000000000000000/],
  ["datadim 2", /ny: is missing/],
  ["dt -1", /no s__t.wdat/],
  ["dx -1", /s__x.wdat has 1 as its value 2/],
  ["var wide real", /line 6.*shape \(2, 5\), and not \(cycles, 4\)/],
  ["var pickled real", /type "\|O"/],
  ["var turned real", /Fortran/],
])("a header with %s is refused", (line, message) => {
  const files = {
    ...{ ...FILE, "s__x.wdat": bytesOf([0, 2, 1, 3]), "s_wide.npy": npy("<f8", [2, 5], bytesOf(count(10))) },
    ...{ "s_pickled.npy": npy("|O", [2, 4], []), "s_turned.npy": npy("<f8", [2, 4], [], { order: "True" }) },
  };
  expect(() => open(`${LINE}; var f real; ${line}`, files)).toThrow(message);
});

describe("the choice of frames", () => {
  const moments = [[0, 0], [0, 0], [1, 0], [2, 0.1], [2, 0.2], [2, 0.1 * 3], [2, 0.35], [3, 1.35], [3, 2.35]]
    .map(([stage, time]) => ({ stage, time }));
  const choose = (selection, from = moments) => {
    const warnings = [];
    return [
      chooseFrames(from, selection, (message) => warnings.push(message)).map(({ index }) => index),
      warnings.length,
    ];
  };

  test("keeps the last of a time, and says what it leaves out", () => {
    expect(choose({ frames: { end: 6 } })).toEqual([[2, 3, 4, 5], 1]);
    expect(choose({ frames: { end: 7 } })).toEqual([[2, 3, 4, 5], 2]);
    expect(choose({ stage: 2, frames: { end: -1, stride: 2 } })).toEqual([[3, 5], 0]);
    expect(choose({ numbered: true })).toEqual([count(9), 0]);
    expect(() => choose({ stage: 4 })).toThrow(/give 0 or 1 or 2 or 3/);
  });

  test("takes frames that wait for a step as even, and says so", () => {
    const at = (...times) => times.map((time) => ({ stage: 0, time }));
    expect(choose({}, at(0, 1.03, 2.01, 3.04, 4.02))).toEqual([count(5), 1]);
    expect(choose({}, at(0, 1.03, 2.01, 3.04, 3.5))).toEqual([count(4), 2]);
    expect(() => choose({}, at(0, 1.3, 2, 3, 4))).toThrow(/--frames 2:5 for the 3/);
  });

  test("gives times within a tenth of even, or else a range that does", async () => {
    await fc.assert(
      fc.property(
        fc.array(fc.constantFrom(0, 0.1, 0.1, 0.25), { minLength: 1 }),
        fc.integer({ min: 1, max: 3 }),
        (gaps, stride) => {
          let time = 5, chosen;
          const own = gaps.map((gap) => ({ stage: 0, time: time += gap }));
          try {
            [chosen] = choose({ frames: { stride } }, own);
          } catch ({ message }) {
            const [begin, end, length] = message.match(/--frames (\d+):(\d+)\S* for the (\d+)/).slice(1).map(Number);
            [chosen] = choose({ frames: { begin, end, stride } }, own);
            expect(chosen.length).toBe(length);
          }
          const times = chosen.map((index) => own[index].time),
            interval = (times.at(-1) - times[0]) / (times.length - 1);
          expect(times.filter((time, i) => i && !(Math.abs((time - times[0]) / interval - i) < 0.1001))).toEqual([]);
        },
      ),
      { seed: 4, numRuns: 300 },
    );
  });
});

test("a Fermi gas's log has the toolkit's columns first, in its units", () => {
  const row = {
    ...{ time: 4, energyRatio: 0.5, flowEnergy: 8, pairingFieldEnergy: 7, potentialEnergy: 6, currentEnergy: 5 },
    ...{
      pairingEnergy: -4,
      interactionEnergy: 3,
      kineticEnergy: 2,
      energy: 1,
      atoms: 30,
      atoms_b: 10,
      atoms_a: 20,
      x2: NaN,
    },
  };
  const stages = [["iteration"], Object.keys(row)].map((names) => ({ series: names.map((name) => ({ name })) }));
  const run = {
    plan: { outline: { stages, constants: { eF: 0.25 } } },
    rows: (stage) => [stage ? Object.values(row) : [9]],
  };
  const lines = [...logLines(run, [0, 1])];
  expect([lines[1], lines[5]]).toEqual(["# 2: time*eF", "# 6: energy/E_FG"]);
  expect(lines.at(-1)).toBe("0 1 20 10 30 0.5 1 1.5 -2 2.5 3 3.5 4 0.5 nan");
  expect([...logLines(run, [0])]).toEqual(["# 1: row", "# 2: iteration", "0 9"]);
});
