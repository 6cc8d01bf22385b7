import { describe, expect, test } from "vitest";
import { readIon } from "../../core/models/ion/units.ts";
import { planRun } from "../../core/models/registry.ts";
import { stableRange } from "../../core/numerics/mathieu.ts";
import { fiveSegments } from "../../core/validation/ion_traps.ts";
import { line } from "../../core/validation/tools.ts";
import { columnOf, simulate, simulateInLegs } from "../support/engines.ts";
import { near } from "../support/matchers.ts";
import { evolve, results } from "../support/specs.ts";

const TRAP = { task: "trap" }, CRYSTAL = { task: "crystal" }, FIELDS = { task: "fields" };
const ideal = (electrodes, keys, ...stages) => ({
  model: "ion",
  view: { points: [8, 8] },
  electrodes,
  ...keys,
  stages,
});
const still = (potential, ...rest) => ideal({ well: { potential, voltage: 1 } }, ...rest);
const LINEAR = {
  rods: { potential: "(y^2 - z^2) / (2 * mm^2)", rf: "300 V" },
  ends: { potential: "(x^2 - y^2 / 2 - z^2 / 2) / mm^2", voltage: "0.1 V" },
};
const calcium = (keys, ...stages) => ideal(LINEAR, { species: "40Ca+", drive: "12 MHz", ...keys }, ...stages);
const segments = (...stages) => fiveSegments({ size: 0.6 }, FIELDS, ...stages);

describe("classical ions", () => {
  test("the stability chart has the tabulated edges", () => {
    expect(stableRange(1)).toEqual([expect.closeTo(-0.4551386041, 9), expect.closeTo(-0.110248817, 9)]);
  });

  test("a trajectory in the solved field swings at the secular frequency, with the micromotion that q gives", async () => {
    const spec = {
      ...segments(TRAP, evolve("8 us", { method: "lobatto", dt: "2 ns", output: { seriesEvery: "8 ns" } })),
      ions: [{ position: [0, 0.01, 0] }],
    };
    const { plan, rows, stages: [, { observables: { frequency_y, q_y } }] } = await simulate(spec);
    const [times, ys] = ["time", "y_1"].map((name) => columnOf(plan, rows[2], name, 2));
    const expected = (t) =>
      0.01 * Math.cos(2e-3 * Math.PI * frequency_y * t) * (1 - q_y / 2 * Math.cos(24 * Math.PI * t)) / (1 - q_y / 2);
    expect(Math.max(...ys.map((y, i) => Math.abs(y - expected(times[i]))))).toBeLessThan(4e-5);
  });

  test("where the static and the rf axes differ, the exponents are those of the coupled motion", async () => {
    const electrodes = {
      rf: { potential: "(y^2 - z^2) / 2", rf: 1 },
      dc: { potential: "y * z + (x^2 - y^2) / 2", voltage: 0.04 },
    };
    const periods = Array.from({ length: 4 }, () => evolve("pi", { method: "lobatto", dt: "pi / 200" }));
    const { stages: [{ observables }, ...later] } = await simulate(
      ideal(electrodes, { drive: 2, ions: [{ position: [0, 1, 0] }] }, TRAP, ...periods),
    );
    // A sum of two cosines obeys this recurrence.
    const [a, b] = [observables.beta_y, observables.beta_z].map((beta) => 2 * Math.cos(Math.PI * beta)),
      ys = [1, ...later.map((own) => own.observables.y_1)];
    expect(ys[0] + ys[4] - (a + b) * (ys[1] + ys[3]) + (2 + a * b) * ys[2]).toEqual(expect.closeTo(0, 7));
  });

  test("two calcium ions sit as far apart as in SI, and unlike ones have the known modes", async () => {
    const { stages: [trap, crystal] } = await simulate(calcium({ ions: 2 }, TRAP, CRYSTAL)),
      omega = 2e3 * Math.PI * trap.observables.frequency_x;
    expect(crystal.observables.spacing).toEqual(
      near(1e3 * Math.cbrt(2 * 2.307077552e-28 / (39.962042 * 1.6605390666e-27 * omega ** 2)), 1e-6),
    );
    const { stages: [{ modes }] } = await simulate(calcium({ ions: [{}, { species: "Al-27+" }] }, CRYSTAL)),
      mu = 26.980989 / 39.962042;
    expect(modes.filter(({ along }) => along === "x").map(({ modeFrequency }) => modeFrequency)).toEqual(
      [-1, 1].map((way) =>
        near(trap.observables.frequency_x * Math.sqrt((1 + mu + way * Math.sqrt(1 - mu + mu * mu)) / mu), 1e-6)
      ),
    );
  });

  test.each([[2.41, false], [2.39, true]])(
    "three ions buckle below a stiffness of 12/5: at %d, %s",
    async (stiffness, buckles) => {
      const { stages: [{ positions }] } = await simulate(
        still(`(x^2 + ${stiffness} * y^2 + 9 * z^2) / 2`, { ions: 3 }, CRYSTAL),
      );
      expect(Math.abs(positions[1][1]) > 0.01).toBe(buckles);
    },
  );

  test("a crystal off the rf null starts with its micromotion, and so stays cold", async () => {
    const electrodes = { ...LINEAR, stray: { potential: "y / mm", voltage: "10 mV" } };
    const { stages: [trap], last } = await simulate({
      ...calcium({}, TRAP, CRYSTAL, evolve("3.02 us", { method: "lobatto" })),
      electrodes,
    });
    expect(trap.observables.micromotion).toEqual(near(Math.abs(trap.observables.q_y * trap.observables.y) / 2, 1e-9));
    expect(last.secularEnergy).toBeLessThan(1e-3 * last.kineticEnergy);
  });

  test("friction damps at its rate, a steered voltage acts, and the adaptive method heeds its tolerance", async () => {
    const swing = (keys, more) =>
      simulate(
        ideal({ well: { potential: "x^2 / 2", voltage: "u" } }, {
          parameters: { u: 1 },
          ions: [{ position: [1, 0, 0] }],
          ...more,
        }, evolve(6, keys)),
      );
    const slow = Math.sqrt(0.99),
      errorAt = async (tolerance) =>
        Math.abs((await swing({ method: "dormand-prince", dt: 6, tolerance })).last.x_1 - Math.cos(6));
    expect((await swing({ damping: 0.2 })).last.x_1).toEqual(
      near(Math.exp(-0.6) * (Math.cos(6 * slow) + 0.1 / slow * Math.sin(6 * slow)), 1e-6),
    );
    expect((await swing({}, { steering: [{ stage: 0, step: 5000, parameters: { u: 0 } }] })).last.x_1).toEqual(
      near(Math.cos(3) - 3 * Math.sin(3), 1e-3),
    );
    expect([await errorAt(1e-4), await errorAt(1e-10)]).toSatisfy(([loose, tight]) =>
      loose > 1e-7 && loose < 1e-3 && tight < 1e-9
    );
  });

  test("a lost ion and a missing well are named, and an unstable trap and a long step warn", async () => {
    const flung = { ...segments(evolve("1 us", { set: { rf: { rf: 0 } } })), ions: [{ velocity: [0, "5 mm/us", 0] }] };
    await expect(simulate(flung)).rejects.toThrow(
      /An ion is lost at t = 0.2\d+ µs: it is only .* from the electrode "rf", at \(/,
    );
    await expect(simulate(still("x + y^2 + z^2", {}, TRAP))).rejects.toThrow(/no well near \(0, 0, 0\)/);
    const { warnings } = await simulate(calcium({ drive: "3 MHz" }, TRAP, evolve("0.1 us", { dt: "20 ns" })));
    expect(warnings).toEqual([
      expect.stringMatching(/only 17 steps in a period/),
      expect.stringMatching(/along y and z; lower the rf/),
    ]);
  });
});

describe("slips that would give wrong numbers", () => {
  const warningsOf = async (spec) => (await simulate(spec)).warnings.join();

  test("charges are read however they are written", () => {
    const names = ["Be9+", "Ca40+", "40Ca2+", "40Ca++", "Ca-40 2+", "⁴⁰Ca²⁺", "199 u", "199 u 3+"];
    expect(names.map((name) => readIon(name, []).charge)).toEqual([1, 1, 2, 2, 2, 2, 1, 3]);
  });

  test("the pseudopotential does not hide that the drive throws a light ion out", async () => {
    const ions = [{ position: [0, 0, 0] }, { species: "9Be+", position: [0.02, 0, 0] }];
    const at = (drive, stage) => calcium({ drive, ions }, stage), fault = /Ion 2 has \|q\| = 0.927/;
    await expect(simulate(at("13.25 MHz", CRYSTAL))).rejects.toThrow(fault);
    expect(await warningsOf(at("13.25 MHz", evolve("2 ns", { secular: true, dt: "1 ns" })))).toMatch(fault);
    expect(await warningsOf(at("13.5 MHz", CRYSTAL))).toMatch(/off by a tenth or more/);
  });

  test("a step that is too long for the well warns", async () => {
    const stepping = (dt) => warningsOf(still("x^2 / 2", {}, evolve(3, { dt })));
    expect([await stepping(0.5), await stepping(0.3)]).toEqual([expect.stringMatching(/only 13 steps .* 0.06/), ""]);
  });

  test("a shuttle warns of an rf that is too weak or too strong, and of an ion that starts elsewhere", async () => {
    const hold = (rods) => ({ task: "shuttle", from: 0, frequency: "200 kHz", set: { rf: { rods } } });
    expect((await simulate(calcium({}, ...[20, 300, 2000].map(hold)))).warnings).toEqual([
      expect.stringMatching(/stage 1 does not hold the ion across the axis at x = 0 mm; raise the rf/),
      expect.stringMatching(/stage 3 does not hold .*; lower the rf/),
    ]);
    const planned = (...between) => planRun(calcium({}, { ...hold(300), from: 0.1 }, ...between, evolve("1 us")));
    expect([planned().outline.warnings, planned(CRYSTAL).outline.warnings]).toEqual([[
      expect.stringMatching(/at the centre/),
    ], []]);
  });

  test("positions that a crystal stage ignores are told of", () => {
    expect(planRun(calcium({ ions: [{ position: [1, 0, 0] }, {}] }, CRYSTAL)).outline.warnings.join()).toMatch(
      /ions\[1\]/,
    );
  });

  test("a check refines the steps and the grids that the stages use", () => {
    const fields = (grid) => ({ ...FIELDS, method: "finite-elements", grid });
    const grids = [{ points: [5], bounds: [[0, 1]] }, { nodes: [[0, "1 mm", 3]] }];
    const finer = planRun(calcium({}, ...grids.map(fields), TRAP, { task: "transport", duration: "1 us" }))
      .refinements();
    expect(finer.map(({ name }) => name)).toEqual(["step", "grid"]);
    expect(planRun(finer[1].spec).spec).toMatchObject({
      grid: { points: [256] },
      stages: [{ grid: { points: [9] } }, { grid: { nodes: [[0, 0.5, 1, 2, 3]] } }, { steps: 1000 }, { steps: 4000 }],
    });
  });
});

describe("shuttling", () => {
  const bumps = Object.fromEntries([-4, -2, 0, 2, 4].map((c, j) => [`u${j}`, { potential: `exp(-(x - ${c})^2 / 6)` }]));
  const fitted = async (keys, electrodes = bumps) => {
    const { stages: [{ voltages }], warnings } = await simulate(
      ideal(electrodes, {}, { task: "shuttle", from: 0.4, frequency: 1, alpha: 1e-3, ...keys }),
    );
    return { voltages: Object.values(voltages), warnings };
  };

  test("weights give the best voltages within the limits, which raising α only keeps", async () => {
    const { voltages: free } = await fitted({}), most = 0.8 * Math.max(...free.map(Math.abs)), limits = [-most, most];
    const { voltages: weighted } = await fitted({ limits }),
      { voltages: raised } = await fitted({ limits, restrain: "alpha" });
    const held = [...weighted.keys()].filter((j) => Math.abs(weighted[j]) > most * (1 - 1e-5));
    const pinned = Object.fromEntries(
      Object.entries(bumps).map(([name, own], j) => [name, { ...own, voltage: held.includes(j) ? weighted[j] : 0 }]),
    );
    const { voltages: rest } = await fitted(
      { electrodes: Object.keys(bumps).filter((_, j) => !held.includes(j)) },
      pinned,
    );
    expect([held.length > 0, Math.max(...raised.map(Math.abs))]).toEqual([true, near(most, 1e-9)]);
    expect(weighted.filter((_, j) => !held.includes(j))).toEqual(rest.map((value) => expect.closeTo(value, 5)));
    expect((await fitted({ limits: [-0.1, 0.1] })).warnings).toEqual([
      expect.stringMatching(/at x = 0.4; widen the limits/),
    ]);
  });

  test("in the solved field, aimed voltages bring a quantum and a classical ion to rest, and the plain ones neither", async () => {
    const move = {
      task: "shuttle",
      from: -0.1,
      to: 0.1,
      duration: "20 us",
      frequency: "200 kHz",
      intervals: 100,
      set: { rf: { rf: 600 } },
    };
    const replay = evolve("21 us", { secular: true, method: "lobatto", dt: "5 ns", output: { seriesEvery: "21 us" } }),
      transport = { task: "transport", steps: 400, iterations: 1 };
    const [plain, aimed] = [
      await simulate(segments(move, CRYSTAL, replay)),
      await simulate(segments(move, transport, CRYSTAL, replay)),
    ];
    const quantaOf = ({ last }) => last.secularEnergy / 8.2713e-7,
      { quantaOfGuess, fidelity } = aimed.stages[2].observables;
    expect([quantaOfGuess > 100, quantaOf(plain)]).toEqual([true, near(quantaOfGuess, 0.03)]);
    expect([fidelity > 0.9999, quantaOf(aimed) < 0.05, aimed.last.x_1, aimed.warnings]).toEqual([
      true,
      true,
      expect.closeTo(0.1, 2),
      [],
    ]);
    await expect(simulate(segments(move, { ...transport, aim: false }))).rejects.toThrow(
      /leave the ion with .* quanta/,
    );
  });
});

describe("Krotov's method", () => {
  const WELLS = {
    left: { potential: "-exp(-(x + 2)^2 / 32)", voltage: "16 * cos(pi * t / 14)^2" },
    right: { potential: "-exp(-(x - 2)^2 / 32)", voltage: "16 * sin(pi * t / 14)^2" },
  };
  const carry = (keys) => ({ task: "transport", duration: 7, steps: 350, iterations: 10, ...keys });
  const carried = (...stages) => simulate(ideal(WELLS, { grid: line(128, -10, 10) }, ...stages));

  test("voltages that run away are told, and limits hold them", async () => {
    const [wild, held] = [
      await carried(carry({ lambda: 0.02 })),
      await carried(carry({ lambda: 0.02, limits: [0, 17] })),
    ];
    expect([wild.warnings.join(), held.last.largestVoltage <= 17]).toEqual([
      expect.stringMatching(/run away, to .* raise lambda to 0.05/),
      true,
    ]);
  });

  test.each(["krotov", "gradient", "bfgs"])(
    "%s reaches its goal by default, and Chebyshev's series confirms it",
    async (method) => {
      const { stages: [found, again], warnings } = await carried(
        carry({ method, goal: 0.999, iterations: 40 }),
        carry({ iterations: 0, propagator: "chebyshev" }),
      );
      expect([found.stoppedBy, again.observables.fidelity, warnings]).toEqual([
        "goal",
        expect.closeTo(found.observables.fidelity, 4),
        [],
      ]);
    },
  );

  test("a grid that travels gives the fidelity of one that stands, and the levels of its well", async () => {
    const { stages: [states, moved] } = await simulate(
      ideal(WELLS, { centre: [-1, 0, 0] }, { task: "states" }, carry({ iterations: 0, aim: false })),
    );
    expect(moved.observables.fidelity).toEqual(expect.closeTo(0.2333246, 3));
    expect(states.eigenvalues).toEqual(
      (await carried({ task: "states" })).stages[0].eigenvalues.map(([value]) => [expect.closeTo(value + 16, 7), 0]),
    );
  });

  test("the gate in Fock states is that of two wave functions on a grid", async () => {
    const pulse = { task: "gate", pulses: [{ area: 1.2, phase: 0.7 }] };
    const { stages: [{ matrix }] } = await simulate({
      model: "ion",
      laser: { rabi: 0.3, lambDicke: 0.2, levels: 16 },
      stages: [pulse],
    });
    const ground = "pi^(-1 / 4) * exp(-x^2 / 2)",
      overlap = (part) => ({ integral: `${part}(psi_up * sqrt(2) * x * ${ground} * exp(i * 10))` });
    const { last } = await simulate({
      ...{
        grid: line(64, -8, 8),
        potential: "x^2 / 2",
        components: { up: { initial: 0, potential: "x^2 / 2 - 1" }, down: { initial: ground } },
      },
      ...{
        rabi: "0.3 * exp(i * (0.2 * sqrt(2) * x - 0.7))",
        measure: { real: overlap("re"), imaginary: overlap("im") },
      },
      stages: [evolve(20, { dt: 0.002 })],
    });
    expect(matrix[0][3]).toEqual([expect.closeTo(last.real, 5), expect.closeTo(last.imaginary, 5)]);
  });

  test("a found phase is played again, and η and ω come from the trap", async () => {
    const stages = [TRAP, { task: "phase-gate", steps: 300, iterations: 3, method: "gradient" }, {
      task: "gate",
      pulses: "found",
    }];
    const { stages: [trap, found], last } = await simulate(
      calcium({ ions: 2, laser: { wavelength: "729 nm", angle: "45 deg", rabi: "40 kHz" } }, ...stages),
    );
    const length = Math.sqrt(
      1.054571817e-34 / (2 * 2 * 39.962042 * 1.6605390666e-27 * 2e3 * Math.PI * trap.observables.frequency_x),
    );
    expect([last.fidelity, last.lambDicke]).toEqual([
      near(found.observables.fidelity, 1e-10),
      near(2 * Math.PI / 729e-9 * Math.SQRT1_2 * length, 1e-6),
    ]);
  });

  test.each([
    [
      "implicit and adaptive steps",
      calcium(
        { ions: 2 },
        CRYSTAL,
        ...["lobatto", "dormand-prince"].map((method) =>
          evolve("0.05 us", { method, shift: [[0, 1e-3, 0]], restart: true })
        ),
      ),
      7,
    ],
    ["BFGS", ideal(WELLS, { grid: line(32, -6, 6) }, carry({ steps: 60, iterations: 4, method: "bfgs" })), 25],
    [
      "a grid's fields",
      ideal({ a: { source: "x" }, b: { source: 1 } }, {}, {
        task: "fields",
        method: "finite-elements",
        grid: { points: [5, 5], bounds: [[0, 1], [0, 1]] },
      }),
      45,
    ],
  ])("%s resume to the same bits", async (_, spec, steps) => {
    const inLegs = await simulateInLegs(spec, steps);
    expect([inLegs.legs > 1, results(inLegs)]).toEqual([true, results(await simulate(spec))]);
  });
});

test.each([
  [/species: "40Ka\+" is not in the table; use one of/, calcium({ species: "40Ka+" }, TRAP)],
  [/species: "40Ca-" is a negative ion/, calcium({ species: "40Ca-" }, TRAP)],
  [/rf.rods: "9 MHz" is .*, but must be a voltage/, calcium({}, { ...TRAP, set: { rf: { rods: "9 MHz" } } })],
  [/potential: .* divide x, y and z by a length/, still("x^2", { species: "40Ca+" }, TRAP)],
  [/from: 700 is far outside .* -5 to 5 mm/, segments({ task: "shuttle", from: 700, frequency: "1 MHz" })],
  [/rods.rf: "300 V" needs a frequency/, calcium({ drive: undefined }, TRAP)],
  [/drive: .* is a pure number, but must be/, calcium({ drive: 12 }, TRAP)],
  [/voltages.end: "end" is no electrode; did you mean "ends"/, calcium({}, { ...TRAP, set: { voltages: { end: 1 } } })],
  [/ions: is 2, which leaves ions on top/, calcium({ ions: 2 }, evolve("1 us"))],
  [/duration: is missing/, calcium({}, { task: "transport" })],
  [/grid.points: is \[100\]; give a power of two/, calcium({ grid: { points: [100] } }, { task: "states" })],
  [/laser: is missing/, calcium({}, { task: "gate" })],
  [/pulses: is "found", but no/, {
    model: "ion",
    laser: { rabi: 1, lambDicke: 0.1 },
    stages: [{ task: "gate", pulses: "found" }],
  }],
])("a spec is refused with %s", (message, spec) => expect(() => planRun(spec)).toThrow(message));

test("volts lead a unit, and after a slash V is still a parameter", () => {
  const { stages } = planRun(calcium({ parameters: { V: 2 } }, evolve("8 us/V"))).extended(1);
  expect(stages[1].t0).toBe("4 µs");
});
