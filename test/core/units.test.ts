import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import { Scope } from "../../core/spec/expression/scope.ts";
import { expressionToTex } from "../../core/spec/expression/tex.ts";
import { SpecError } from "../../core/spec/faults.ts";
import { readLiteral, withValues } from "../../core/spec/units/literal.ts";
import { SPECIES } from "../../core/spec/units/species.ts";
import { Units } from "../../core/spec/units/system.ts";
import { isVolt, UNITS } from "../../core/spec/units/table.ts";
import { columnOf, simulate } from "../support/engines.ts";
import { evolve, results } from "../support/specs.ts";
import katex from "katex";

const valueOf = (text, units?) => new Scope({}, new Map(), new Units("87Rb", units)).number(text, []);

/** A thin cigar, which is quick to solve. */
const cigar = (more = {}) => ({
  ...{ species: "87Rb", atoms: 500, trap: ["20 Hz", "1 kHz", "1 kHz"] },
  ...{ grid: { points: [128], bounds: [["-40 um", "40 um"]] }, stages: [{ task: "ground" }], ...more },
});

describe("quantities", () => {
  const TURNS = 2 * Math.PI * 0.12;
  test.each([
    ...["120 Hz", "120Hz", "0.12 kHz", "2 pi x 120 Hz", "2π × 120 Hz", "2*pi*120 Hz", "2pi*120Hz", "h x 120 Hz"].map((
      text,
    ) => [text, TURNS]),
    ...[["h * 120 Hz", TURNS], ["hbar * 2 pi x 120 Hz", TURNS], ["-2 pi x 120 Hz", -TURNS], ["2 pi x -120 Hz", -TURNS]],
    ...[["754 /s", 0.754], ["754 s^-1", 0.754], ["754 rad/s", 0.754], ["2 * pi / 120 Hz", 1000 / 120]],
    ...[["20 um", 20], ["20 µm", 20], ["20 μm", 20], ["2e-5 m", 20], ["40 / 20 um", 2], ["(2 um)^2", 4], ["2 um^2", 2]],
    ...[["2 mm²", 2e6], ["3 mm/s", 3], ["1e-29 cm^6/s", 1e-8], ["100 a0", 0.00529177210903], ["90 deg", Math.PI / 2]],
    // kB / h = 20.83661912 GHz/K, µB / h = 1.39962449 MHz/G, and ħ / m of rubidium is 0.7307375 µm²/ms.
    ...[["50 nK", 2 * Math.PI * 1.041830956], ["muB * 1 mG", 2 * Math.PI * 1.39962449], ["hbar / m", 0.7307375]],
    ...[["72 Hz/G^2 * (0.1 mT)^2", 2 * Math.PI * 0.072], ["gravity", 9.80665]],
  ])("%s", (text, value) => expect(valueOf(text) / value).toBeCloseTo(1, 6));

  test("any number with any units reads back, takes a new value, and is the same in any system", async () => {
    const factor = fc.tuple(fc.constantFrom(...UNITS.keys()), fc.integer({ min: -2, max: 2 }).filter(Boolean));
    // Volts only lead a unit: in "1 kHz/V" the V is a parameter.
    expect(readLiteral("1 kHz/V")).toBeUndefined();
    const units = fc.array(factor, { minLength: 1, maxLength: 2 }).filter(([, later]) => !later || !isVolt(later[0]));
    const number = fc.double({ min: -1e6, max: 1e6, noNaN: true }).filter((value) => Math.abs(value) > 1e-9);
    await fc.assert(
      fc.property(number, number, units, (value, other, unit) => {
        const text = `${value} ${unit.map(([name, power]) => `${name}^${power}`).join(" ")}`;
        expect(readLiteral(text)).toEqual({ value, unit });
        expect(readLiteral(withValues({ p: text }, { p: other }).p)).toEqual({ value: other, unit });
        const [length, time] = new Units("87Rb").literal({ value, unit }).dimension;
        expect(valueOf(text, { length: "nm", time: "s" }) / valueOf(text) / 1e3 ** (length - time)).toBeCloseTo(1, 9);
        katex.renderToString(expressionToTex(text), { strict: "error" });
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  test("any jumble of them is planned or refused, and never crashes", async () => {
    const word = fc.constantFrom(
      ..."2 pi x h m um Hz nK s ms t 0 0.5 / * ^ + - ( ) sqrt( sin( min( , < ? : a".split(" "),
    );
    await fc.assert(
      fc.property(fc.array(word, { maxLength: 9 }), (words) => {
        try {
          expect(planRun(cigar({ parameters: { a: "1 um" }, potential: words.join(" ") })).outline.memoryBytes)
            .toBeGreaterThan(0);
        } catch (error) {
          expect(error, error.stack).toBeInstanceOf(SpecError);
        }
      }),
      { seed: 2, numRuns: 400 },
    );
  });

  test("each species weighs its nucleons, less their binding, and the fermions are those with odd neutrons", () => {
    for (const { name, mass } of SPECIES) expect(Math.abs(mass - parseInt(name))).toBeLessThan(0.1);
    expect(new Set(SPECIES.map(({ name }) => name.replace(/\d/g, ""))).size).toBe(10);
    expect(SPECIES.filter(({ isFermion }) => isFermion).map(({ name }) => name).join(" "))
      .toBe("6Li 40K 53Cr 87Sr 167Er 161Dy 163Dy 171Yb 173Yb");
    for (const name of ["Rb87", "rb-87", "⁸⁷Rb", "86.9091805 u"]) {
      expect(new Units(name).species.mass).toBeCloseTo(86.9091805, 9);
    }
  });
});

test.each([
  [{ trap: ["20 um", "1 kHz", "1 kHz"] }, /^trap\[0\]: "20 um" is a length, but must be an energy or frequency/],
  [{ trap: ["20 nK", "1 kHz", "1 kHz"] }, /^trap\[0\]: "20 nK" is a temperature/],
  [{ scatteringLength: 100 }, /^scatteringLength: 100 is a pure number, but must be a length/],
  [{ stages: [{ task: "ground" }, evolve("5 um")] }, /^stages\[1\].duration: "5 um" is a length, but must be a time/],
  [{ stages: [{ task: "ground" }, evolve("1 / 20 Hz")] }, /duration: .* may count turns or radians/],
  [
    { stages: [{ task: "ground", set: { zeeman: { linear: "1 G" } } }] },
    /set.zeeman.linear: "1 G" is of the dimension G/,
  ],
  [{ atoms: "5 ms" }, /^atoms: "5 ms" is a time, but must be a pure number/],
  [{ potential: "x^2 / 2" }, /^potential: .* of the dimension µm², but must be an energy/],
  [{ potential: "1 kHz + x" }, /^potential: "\+" joins what is an energy or frequency with what is a length/],
  [{ potential: "1 kHz * exp(-x^2)" }, /^potential: exp needs a pure number/],
  [
    { parameters: { f: "5 Hz" }, potential: "1 kHz * sin(2 * pi * f * t)" },
    /^potential: π or h multiplies a frequency in Hz/,
  ],
  [{ parameters: { w: "1 um + 1 ms" }, potential: "w", initial: "w" }, /^parameters.w: [^\n]*$/],
  [{ parameters: { h: 2 }, potential: "h * 1 kHz" }, /rename the parameter "h"/],
  [{ interaction: "1 Hz um^3" }, /^interaction: .* must be of the dimension µm\/ms/],
  [{ interaction: "1 Hz um", scatteringLength: "1 nm" }, /^scatteringLength: is given beside "interaction"/],
  [{ trap: ["20 Hz"] }, /^scatteringLength: "100.4 a0" is a property of the gas in three dimensions/],
  [{ trap: ["20 Hz", 0, "1 kHz"] }, /^trap\[1\]: 0 holds no gas in a tight axis/],
  [{ species: "88Rb" }, /^species: "88Rb" is not in the table; use 85Rb or 87Rb/],
  [{ species: "133Cs" }, /^scatteringLength: is missing/],
  [{ species: undefined }, /the unit um needs a spec in laboratory units/],
  [{ scatteringLength: undefined, interaction: "100 a0/m" }, /m is the metre; write/],
  [
    { components: { a: {}, b: { species: "23Na" } }, scatteringLength: 0, potential: "m * gravity * x" },
    /use m_a or m_b/,
  ],
  [{ norm: 5 }, /^atoms: is given beside "norm"/],
  [{ grid: undefined, trap: undefined }, /^grid: is missing, and cannot be chosen as no "trap"/],
  [
    { parameters: { p: "1 nm" }, potential: "1 Hz * x / p", pointer: ["p"] },
    /^parameters.p: .* dragging sets it in µm/,
  ],
])("refuses %j", (keys, message) => expect(() => planRun(cigar(keys))).toThrow(message));

describe("results", () => {
  test("come in the units asked for, and say so", async () => {
    const stages = [
      { task: "ground", tolerance: 1e-10 },
      { task: "modes", count: 1 },
      evolve("2 ms", { dt: "0.01 ms" }),
    ];
    const spec = cigar({
      stages,
      measure: { size: { integral: "x^2 * abs(psi)^2" }, spareEnergy: { max: "abs(psi)^2" } },
    });
    const [usual, other] = [
      await simulate(spec),
      await simulate({ ...spec, units: { length: "nm", time: "us", energy: "nK" } }),
    ];
    expect(usual.stages[1].frequencies[0]).toBeCloseTo(20, 6);
    expect(other.last.energy / usual.last.energy).toBeCloseTo(1 / 20.83661912, 8);
    expect(
      [other.last.size / usual.last.size / 1e6, other.last.spareEnergy / usual.last.spareEnergy * 1e3].map((ratio) =>
        ratio.toFixed(6)
      ),
    )
      .toEqual(["1.000000", "1.000000"]);
    expect(columnOf(usual.plan, usual.rows[2], "energy", 2).at(-1)).toBe(usual.last.energy);
    expect(other.rows[2].at(-1)[0]).toBeCloseTo(2000, 9);
    expect(usual.stages[2].units).toMatchObject({ time: "ms", energy: "Hz", size: "µm²", spareEnergy: "1/µm" });
    expect(usual.run.exhibits[1][0]).toMatchObject({
      name: "frequency (Hz)",
      levels: [{ value: expect.closeTo(20, 6) }],
    });
  });

  test("two species meet with their reduced mass", async () => {
    const { last } = await simulate({
      ...{ species: "87Rb", grid: { points: [4, 4, 4], bounds: Array(3).fill([0, "1 um"]) }, initial: 1 },
      ...{
        components: { rb: { atoms: 1 }, k: { species: "41K", atoms: 1 } },
        scatteringLength: [[0, "1 nm"], ["1 nm", 0]],
      },
      stages: [evolve("1 us")],
    });
    const reduced = 1.6605390666e-27 / (1 / 86.9091805 + 1 / 40.9618253);
    expect(last.chemicalPotential_k / (1.054571817e-34 * 1e-9 / reduced * 1e18)).toBeCloseTo(1, 8);
  });

  test("each species of a mixture is imaged on its own line", async () => {
    const depthOf = async (keys, image = {}) =>
      (await simulate({
        ...{
          scatteringLength: 0,
          trap: ["50 Hz", "90 Hz", "2 kHz"],
          grid: { points: [64, 64], bounds: Array(2).fill(["-16 um", "16 um"]) },
          ...keys,
        },
        stages: [{ task: "ground" }, { task: "expand", duration: "5 ms", image }],
      })).stages[1].image;
    const mixture = { species: "87Rb", components: { rb: { atoms: 50 }, na: { species: "23Na", atoms: 9 } } };
    expect(
      (await depthOf(mixture, { component: "na" })).peakOpticalDepth /
        (await depthOf({ species: "23Na", atoms: 9 })).peakOpticalDepth,
    ).toBeCloseTo(1, 3);
    expect((await depthOf(mixture)).atoms).toBeCloseTo(50, 6);
  });

  test("a parameter with a unit is steered, forked and refined in that unit", async () => {
    const run = (a) =>
      cigar({
        parameters: { a },
        scatteringLength: "a",
        stages: [{ task: "ground" }, evolve("1 ms", { dt: "10 us" })],
      });
    const plan = planRun(run("100 a0"));
    expect(plan.outline.sliders).toEqual([{ name: "a", value: 100, min: 0, max: 200, unit: "a0", axis: undefined }]);
    const steered = await simulate({ ...run("100 a0"), steering: [{ stage: 0, step: 1, parameters: { a: 50 } }] });
    expect(steered.last.energy).toBeCloseTo((await simulate(run("50 a0"))).last.energy, 8);
    expect(planRun(plan.forked({ stage: 1, time: 0.25 }, { parameters: { a: 80 } }), { inherited: true }).spec)
      .toMatchObject({ parameters: { a: "80 a0" }, stages: [{ t0: "0.25 ms", duration: "0.75 ms" }] });
    for (const spec of [plan.extended(3), ...plan.refinements().map(({ spec }) => spec)]) {
      expect(planRun(spec).outline.field.timeUnit).toBe("ms");
    }
  });
});

describe("a chosen grid", () => {
  test.each([
    ["a dense cigar", cigar({ grid: { dimensions: 1 }, atoms: 20_000 })],
    ["an ideal gas, which sags far", { trap: [1, 7], potential: "-30 * x + 5000" }],
    ["two wells far apart", { potential: "(x^2 - 25)^2 / 9", interaction: 30 }],
    ["a ring", { potential: "2 * (sqrt(x^2 + y^2) - 9)^2", interaction: 200, grid: { dimensions: 2 } }],
    ["a gas of its own nonlinearity", { trap: [1, 2], norm: 500, nonlinearity: "n^(2/3)" }],
    ["an ideal gas", { trap: [1, 7] }],
    ["a cloud off the origin, between walls", { potential: "(x - 3)^4 / 9", interaction: 40, grid: { basis: "sine" } }],
    ["a trap that opens", {
      trap: [2],
      interaction: 99,
      stages: [{ task: "ground" }, { task: "ground", set: { trap: 0.3 } }],
    }],
    ["a dipolar pancake", { trap: [1, 2, 30], scatteringLength: 20, dipolar: { length: 9 }, grid: { dimensions: 2 } }],
  ])("holds %s, as a wider and finer one shows", async (_, keys) => {
    const { plan, last, warnings } = await simulate({ stages: [{ task: "ground" }], ...keys }), { grid } = plan.spec;
    const wider = {
      ...grid,
      points: grid.points.map((count) => 3 * count),
      bounds: grid.bounds.map((ends) => ends.map((end, i) => `1.25 * (${end}) - 0.25 * (${ends[1 - i]})`)),
    };
    expect(warnings).toEqual([]);
    expect(last.energy / (await simulate({ ...plan.spec, grid: wider })).last.energy).toBeCloseTo(1, 5);
  });

  test("has room for the modes that are asked for", async () => {
    const { stages } = await simulate({ trap: [1], stages: [{ task: "ground" }, { task: "modes", count: 9 }] });
    expect(stages[1].frequencies).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9].map((level) => expect.closeTo(level, 4)));
  });

  test("a given box that cuts a trapped cloud off is warned of, and one that a lattice fills is not", async () => {
    const warningsOf = async (potential) =>
      (await simulate({
        grid: { points: [64], bounds: [["-pi", "pi"]] },
        potential,
        interaction: 99,
        stages: [{ task: "ground" }],
      })).warnings;
    expect([await warningsOf("x^2 / 2"), await warningsOf("cos(x) + sin(2 * x)")]).toEqual([[
      expect.stringMatching(/does not wrap around/),
    ], []]);
  });

  test("is stored, so that the stored spec gives the same run", async () => {
    const first = await simulate(cigar({ grid: { dimensions: 1 } })),
      again = await simulate(JSON.parse(JSON.stringify(first.plan.spec)));
    expect(first.plan.spec).toMatchObject({
      scatteringLength: "100.4 a0",
      grid: { bounds: [[expect.stringMatching(/^-.* µm$/), expect.any(String)]] },
    });
    expect([again.plan.spec, results(again)]).toEqual([first.plan.spec, results(first)]);
  });
});
