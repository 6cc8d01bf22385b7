/** Exhibits that no result depends on. */
import type { AxisInfo, Exhibit } from "../../run/outputs.ts";
import { labelled } from "../../spec/units/system.ts";
import { LENGTH } from "../../spec/units/table.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import { SPEED } from "../particles/names.ts";
import { ColumnDensity, rounded, scatterOf, thinned } from "../particles/picture.ts";
import type { Numbers } from "../stepping/watch.ts";
import type { Physics } from "./physics.ts";
import type { Problem } from "./problem.ts";
import { type Profiles, RATES, SHELLS, Shells } from "./profiles.ts";
import type { State } from "./state.ts";

const CURVE_POINTS = 300, PIXELS = 72, LAYERS = 48;
/** In widths. */
const REACH = 3;

type Densities = Record<"condensate" | "cloud", (place: number[]) => number>;

/** Along the lines through the condensate's centre. */
function profiles({ grid, units, cloud, atoms }: Problem, densities: Densities, now: Numbers): Exhibit[] {
  const centre = AXIS_NAMES.map((name) => now[`${atoms ? "centre" : "cloudCentre"}_${name}`]);
  return grid.axes.filter(({ name }) => name !== "y").map(({ name, first, step, points, power, spans: [axis] }) => {
    const stride = Math.ceil(points / CURVE_POINTS);
    const values = Array.from(
      { length: Math.floor((points - Math.sign(power)) / stride) },
      (_, i) => first + i * stride * step,
    );
    const line = (part: keyof Densities) => ({
      [part]: values.map((at) => rounded(densities[part](centre.with(axis, at)))),
    });
    return {
      ...{ kind: "curve", title: `Densities along ${name}`, x: { name: labelled(name, units, LENGTH), values } },
      lines: { ...atoms && line("condensate"), ...cloud && line("cloud") },
    };
  });
}

/** What a camera along y would see of both. */
function columnDensity({ particles }: State, { units }: Problem, densities: Densities, now: Numbers): Exhibit {
  const parts = [["centre", "width"], ["cloudCentre", "cloudWidth"]].filter(([, width]) => now[`${width}_x`]);
  const spanOf = (name: string, points: number, shown = parts): AxisInfo => {
    const ends = shown.flatMap(([centre, width]) =>
      [-REACH, REACH].map((side) => now[`${centre}_${name}`] + side * now[`${width}_${name}`])
    );
    const step = (Math.max(...ends) - Math.min(...ends)) / points;
    return { name, points, step, first: Math.min(...ends) + step / 2, ...units && { unit: units.length } };
  };
  const axes = ["z", "x"].map((name) => spanOf(name, PIXELS)),
    depth = spanOf("y", LAYERS, parts.slice(0, 1)),
    place = [0, 0, 0];
  const roots = new ColumnDensity(particles, { name: "", axes }).take().plane(0).re;
  const values = Array.from(roots, (root, pixel) => {
    let sum = 0;
    place[2] = axes[0].first + Math.floor(pixel / PIXELS) * axes[0].step,
      place[0] = axes[1].first + pixel % PIXELS * axes[1].step;
    for (let layer = 0; now.condensateAtoms && layer < LAYERS; layer++) {
      place[1] = depth.first + layer * depth.step;
      sum += densities.condensate(place);
    }
    return rounded(root * root + sum * depth.step);
  });
  return {
    kind: "image",
    title: "Column density of all atoms",
    name: labelled("atoms", units, [-2, 0, 0]),
    axes,
    values,
  };
}

function scatters({ particles }: State, { units, grid }: Problem): Exhibit[] {
  const { places, velocities: [us, vs, ws], count } = particles, speed = labelled("speed", units, SPEED);
  const points = {
    [labelled("z", units, LENGTH)]: thinned(count, (p) => places[2][p]),
    [labelled("vz", units, SPEED)]: thinned(count, (p) => ws[p]),
  };
  return [
    scatterOf(particles, { name: speed, of: (p) => Math.hypot(us[p], vs[p], ws[p]) }, units?.length),
    ...grid.geometry === "spherical"
      ? []
      : [{ kind: "particles", title: "Phase space", points, isStretched: true } as const],
  ];
}

export function portraitsOf(
  state: State,
  problem: Problem,
  { smoothing, staticCloud }: Physics,
  now: Numbers,
): Exhibit[] {
  const { mesh, waves, particles } = state, cloud = state.cloudDensity(state.newArray());
  waves.smooth(cloud, smoothing);
  const densities = { condensate: mesh.reader(state.condensateDensity(state.newArray())), cloud: mesh.reader(cloud) };
  return [
    ...now.width_x || now.cloudWidth_x ? [columnDensity(state, problem, densities, now)] : [],
    ...particles.count && staticCloud !== "quadrature" ? scatters(state, problem) : [],
    ...profiles(problem, densities, now),
  ];
}

const RATE_LABELS = { thermalRate: "within the cloud", outRate: "out of the condensate", inRate: "into it" };

/** `sampled` has the atoms that were due to collide in this `span` of time. */
export function ratePortraits(state: State, { sizes, units }: Problem, sampled: Profiles, span: number): Exhibit[] {
  const shells = new Shells(sizes), density = state.condensateDensity(state.newArray()), { rates } = state.balance;
  const [volumes, atoms] = [() => 1, (node: number) => density[node]].map((value) => shells.integrals(state, value));
  const curve = (
    title: string,
    filled: (shell: number) => boolean,
    lines: [string, (shell: number) => number][],
  ): Exhibit => {
    const shown = [...Array(SHELLS).keys()].filter(filled);
    return {
      ...{
        kind: "curve",
        title,
        x: { name: labelled("r", units, LENGTH), values: shown.map((shell) => (shell + 0.5) * shells.thickness) },
      },
      lines: Object.fromEntries(lines.map(([name, value]) => [name, shown.map((shell) => rounded(value(shell)))])),
    };
  };
  const least = 1e-3 * Math.max(...atoms), made = RATES.filter((rate) => sampled[rate].some(Boolean));
  const source = (shell: number) => (sampled.outRate[shell] - sampled.inRate[shell]) / (2 * span * atoms[shell]);
  const lines = made.flatMap((rate): [string, (shell: number) => number][] => [
    [RATE_LABELS[rate], (shell) => sampled[rate][shell] / (span * volumes[shell])],
    [`${RATE_LABELS[rate]}, at rest`, (shell) => rates![rate][shell] / volumes[shell]],
  ]);
  return [
    ...made.length ? [curve("Rates for unit volume, over the stage", (shell) => volumes[shell] > 0, lines)] : [],
    ...made.includes("outRate")
      ? [
        curve("The condensate's loss R, over the stage", (shell) => atoms[shell] > least, [[
          labelled("R", units, [0, -1, 0]),
          source,
        ]]),
      ]
      : [],
  ];
}
