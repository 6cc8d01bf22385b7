export const cube = (dimensions, points, reach = 8, basis?) => ({
  points: Array(dimensions).fill(points),
  bounds: Array(dimensions).fill([-reach, reach]),
  basis,
});

export const radiusSquared = (dimensions) => `(${["x^2", "y^2", "z^2"].slice(0, dimensions).join(" + ")})`;

/** The problem that the peers solve. */
export const quench = (dimensions, points, steps, more = {}) => ({
  grid: cube(dimensions, points),
  potential: `${radiusSquared(dimensions)} / 2`,
  interaction: 100,
  initial: `exp(-${radiusSquared(dimensions)} / 2) / pi^${dimensions / 4}`,
  stages: [{ task: "evolve", duration: steps * 0.001, dt: 0.001 }],
  ...more,
});

/** A small steerable run that has both tasks, and goes on for as many steps as asked. */
export const stirred = (steps, more = {}) => ({
  name: "Stirred",
  parameters: { g: 50, height: 5 },
  grid: cube(2, 48),
  potential: "(x^2 + y^2) / 2 + height * exp(-(x - cos(t))^2 - (y - sin(t))^2)",
  interaction: "g",
  measure: { x2: { integral: "x^2 * abs(psi)^2" } },
  stages: [{ task: "ground" }, { task: "evolve", duration: steps * 0.002, dt: 0.002 }],
  ...more,
});

/** It outlasts any test. */
export const endless = (more = {}) => stirred(1e9, { output: { seriesEvery: 0.5, framesEvery: 20 }, ...more });

/** A summary's stages without their wall times. */
export const results = ({ stages }) => stages.map(({ seconds: _, ...rest }) => rest);

export const evolve = (duration, keys = {}) => ({ task: "evolve", duration, ...keys });

/** So few points on a period of 2π that no method is stiff. */
export const ring = (dimensions, points) => cube(dimensions, points, Math.PI);

/** Two unlike components, with every term changing in space and time. */
export const DRIVEN_PAIR = {
  grid: ring(1, 12),
  potential: "2 * sin(x) * cos(3 * t)",
  components: {
    a: { initial: "1 + exp(i * x) / 2" },
    b: { initial: "cos(x) + i / 2", mass: 2, drift: 0.3, potential: "cos(x - 2 * t)" },
  },
  interaction: [[1, "sin(x + t) / 2"], ["sin(x + t) / 2", -1]],
};

export const FORCED_WAVE = {
  ...{ model: "wave", grid: ring(1, 16), potential: "1 - cos(u) + u * sin(x - 2 * t)" },
  ...{ initial: "2 * sin(x)", velocity: "cos(2 * x)" },
};

export const noisy = (noise, more = {}) => ({
  ...{ grid: cube(1, 64), potential: "x^2 / 2", interaction: 5, initial: "pi^(-1 / 4) * exp(-x^2 / 2)", noise },
  stages: [evolve(1, { dt: 0.01 })],
  ...more,
});

const PERIODIC = ["fourier", "cubic-spline", "quintic-spline"];
/** A cube of so many intervals a side, whether or not its basis has a point on both ends. */
export const gridOf = (dimensions, intervals, reach, basis, more = {}) => (
  { ...cube(dimensions, intervals + Number(!PERIODIC.includes(basis)), reach, basis), ...more }
);

/** Small noisy runs over two parameters and so many seeds. */
export const swept = (parameters, seeds?, more = {}) =>
  noisy({ strength: "s", modes: ["x"] }, {
    ...{ name: "Swept", parameters: { g: 5, s: 0.3, T: 0.2 }, interaction: "g", grid: cube(1, 32, 6) },
    ...{ measure: { x2: { integral: "x^2 * abs(psi)^2" } }, output: { seriesEvery: "T / 4", framesEvery: "T" } },
    ...{ stages: [evolve("T", { dt: 0.01 })], sweep: { parameters, seeds }, ...more },
  });

/** The points with g above 10 blow up. */
export const failingAbove10 = (values, maxFailures?) =>
  swept({}, undefined, {
    potential: "x^2 / 2 + (g > 10 ? (t > 0.05 ? 1 / 0 : 0) : 0)",
    sweep: { parameters: { g: values }, maxFailures },
  });
