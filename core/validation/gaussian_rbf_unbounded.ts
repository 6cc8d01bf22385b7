/** The examples of Sarra (2010), with its misprints mended and its numbers recomputed to more digits. */
import type { Case, Check, Simulate } from "./case.ts";
import { cube, evolve, kineticImage, largestOf, line, observe, within } from "./tools.ts";

const sheet = (name: string, run: Case["run"], full?: boolean): Case => ({
  sheet: "gaussian-rbf-unbounded",
  name,
  run,
  full,
});

const gaussians = (grid: object, shape: number, product?: string) => ({
  ...grid,
  basis: "gaussian-rbf",
  shape,
  product,
});

/** The drift's term is -i ∂, and the kinetic one -∂². */
async function derivativeOf(simulate: Simulate, grid: object, initial: string, degree: 1 | 2): Promise<number[]> {
  const terms = degree === 1 ? { kinetic: 0, drift: 1 } : { kinetic: 1 };
  const image = await kineticImage(simulate, { grid, initial, ...terms }, degree === 1 ? 1e-3 : 1e-7);
  return [...image.filter((_, i) => i % 2 === 2 - degree)].map((value) => -value);
}

const CARRIER = 50 * Math.PI;

/** The largest error in a derivative of sin(50 π x) exp(-100 (x - 1/2)²). */
async function packetError(
  simulate: Simulate,
  points: number,
  shape: number,
  degree: 1 | 2,
  product?: string,
): Promise<number> {
  const grid = gaussians(line(points, 0, 1), shape, product);
  const found = await derivativeOf(simulate, grid, "sin(50 * pi * x) * exp(-100 * (x - 0.5)^2)", degree);
  return largestOf(found.map((value, j) => {
    const x = j / (points - 1),
      rate = -200 * (x - 0.5),
      sine = Math.sin(CARRIER * x),
      cosine = CARRIER * Math.cos(CARRIER * x);
    const exact = degree === 1 ? cosine + rate * sine : (rate ** 2 - 200 - CARRIER ** 2) * sine + 2 * rate * cosine;
    return value - exact * Math.exp(-100 * (x - 0.5) ** 2);
  }));
}

/** Of the shapes from 0.15 to 0.5, in steps of 0.005. */
async function bestShape(simulate: Simulate, points: number, degree: 1 | 2): Promise<[shape: number, error: number]> {
  let best: [number, number] = [NaN, Infinity];
  for (let step = 30; step <= 100; step++) {
    const error = await packetError(simulate, points, step / 200, degree);
    if (error < best[1]) best = [step / 200, error];
  }
  return best;
}

const BREATHER =
  "2 * exp(i * t) * (cosh(3 * x) + 3 * exp(8 * i * t) * cosh(x)) / (cosh(4 * x) + 4 * cosh(2 * x) + 3 * cos(8 * t))";

const breather = (reach: number, points: number, error: number, share: number) =>
  sheet(`C, breather on ±${reach}, N = ${points}`, async (simulate) => {
    const { miss, norm } = await observe(simulate, {
      grid: gaussians(line(points, -reach, reach), 1.25 * 2 * reach / (points - 1)),
      ...{ kinetic: 1, interaction: -8, initial: "sech(x)", measure: { miss: { max: `abs(psi - ${BREATHER})` } } },
      stages: [evolve(1, { dt: 5e-4 })],
    });
    return [within(share, "largest error", error, miss), ["norm", 2, norm, 1e-8]];
  });

const SQUARES = Object.fromEntries(["x", "y", "z"].map((x) => [x + x, { integral: `${x}^2 * abs(psi)^2` }]));

const widthChecks = (when: string, expected: number[], o: Record<string, number>, tolerance: number) =>
  expected.map((width, i): Check => [`σ${"xyz"[i]} ${when}`, width, Math.sqrt(o["xyz"[i].repeat(2)]), tolerance]);

const flatCondensate = (stiffness: number, widths: number[][]) =>
  sheet(`D, 2D condensate in (x² + ${stiffness} y²) / 2`, async (simulate) => {
    const ends = await simulate({
      ...{ grid: gaussians(cube(2, 80, 8), 0.1), potential: `(x^2 + ${stiffness} * y^2) / 2`, interaction: 2 },
      ...{
        initial: "2^(1 / 4) / sqrt(2 * pi) * exp(-(x^2 + 2 * y^2) / 4)",
        measure: { xx: SQUARES.xx, yy: SQUARES.yy },
      },
      stages: widths.map(() => evolve(0.85, { dt: 0.0025 })),
    });
    return [
      ...widths.flatMap((expected, i) => widthChecks(`at t = ${0.85 * (i + 1)}`, expected, ends[i].observables, 1e-6)),
      ["norm", 1, ends[1].observables.norm, 1e-9],
    ];
  }, true);

export const GAUSSIAN_RBF_CASES: Case[] = [
  ...["direct", "fft"].map((product) =>
    sheet(`A, the entries, by the ${product} product`, async (simulate) => {
      const grid = gaussians(line(9, -4, 4), 0.3, product), checks: Check[] = [];
      const entries = [[0, -0.998651275, 0.497310171, -0.329317516], [
        -3.292568134,
        2.002692356,
        -0.502669556,
        0.224854205,
      ]];
      for (const degree of [1, 2] as const) {
        const column = await derivativeOf(simulate, grid, "abs(x) < 0.5", degree);
        checks.push(...entries[degree - 1].map((entry, m): Check => [`D${degree}[${m}]`, entry, column[4 + m], 1e-9]));
      }
      return checks;
    })
  ),
  sheet("B, derivatives of a packet", async (simulate) => [
    within(0.005, "α = 0.275, error of f'", 5.131e-5, await packetError(simulate, 70, 0.275, 1)),
    within(0.005, "α = 0.275, error of f''", 9.128e-4, await packetError(simulate, 70, 0.275, 2)),
    within(0.005, "sinc, error of f'", 2.699e-3, await packetError(simulate, 70, 0, 1)),
    within(0.005, "sinc, error of f''", 3.216e-2, await packetError(simulate, 70, 0, 2)),
    within(0.05, "solved at α = 0.385, error of f'", 1.452e-2, await packetError(simulate, 70, 0.385, 1, "solved")),
    within(0.02, "N = 90, error of f'", 4.0e-10, await packetError(simulate, 90, 0.2, 1)),
  ]),
  sheet("B, the best shape", async (simulate) => {
    const [coarse, fine] = [await bestShape(simulate, 60, 1), await bestShape(simulate, 80, 1)];
    return [
      ["N = 70, for f'", 0.275, (await bestShape(simulate, 70, 1))[0], 1e-9],
      ["N = 70, for f''", 0.275, (await bestShape(simulate, 70, 2))[0], 1e-9],
      ["N = 60", 0.435, coarse[0], 1e-9],
      within(0.005, "its error", 3.81e-2, coarse[1]),
      ["N = 80", 0.21, fine[0], 1e-9],
      within(0.01, "its error", 5.5e-10, fine[1]),
    ];
  }),
  ...[2.943e-2, 2.009e-3, 9.321e-5, 3.587e-6, 5.73e-7].map((error, i) => breather(15, 150 + 50 * i, error, 0.03)),
  ...[[10, 9.12e-5], [15, 5.85e-7], [20, 3.84e-9]].map(([reach, error]) =>
    breather(reach, 30 * reach + 1, error, 0.05)
  ),
  flatCondensate(2, [[0.8002335, 0.5755741], [0.5968155, 0.6538902]]),
  flatCondensate(4, [[0.8068316, 0.3881868], [0.6097274, 0.7126412]]),
  sheet("E, 3D condensate", async (simulate) => {
    const end = await observe(simulate, {
      grid: gaussians({ points: [48, 48, 48], bounds: [[-8, 8], [-6, 6], [-4, 4]] }, 0.1),
      ...{ potential: "(x^2 + 4 * y^2 + 16 * z^2) / 2", interaction: 0.1, measure: SQUARES },
      initial: "8^(1 / 4) * (pi / 4)^(-3 / 4) * exp(-2 * (x^2 + 2 * y^2 + 4 * z^2))",
      stages: [evolve(0.4, { dt: 0.004 })],
    });
    return [...widthChecks("at t = 0.4", [0.6442348, 0.7426793, 0.7105940], end, 2e-6), [
      "norm",
      0.99999956,
      end.norm,
      1e-8,
    ]];
  }, true),
];
