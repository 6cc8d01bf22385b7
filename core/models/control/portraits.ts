/** Pictures of a particle's way through a ramp. */
import { polynomialAt } from "../../numerics/interpolation.ts";
import { dot } from "../../numerics/vectors.ts";
import { type AxisInfo, coordinatesOf, evenCoordinates, type Exhibit } from "../../run/outputs.ts";
import type { Goal, Particle } from "./particle.ts";
import type { OptimiseStage } from "./problem.ts";
import { brief, carpet, CARPET_INTERVALS, spaced, timesOf } from "./search/pictures.ts";

const MOST_POINTS = 160;
/** In 2D each time takes a sum over all levels and points. */
const INTERVALS_IN_2D = 32;

/** Makes what gives the density along each axis, on even points and summed over the other axis. */
function profiler({ space, info: { axes } }: Particle) {
  const [along, across] = axes, points = Math.min(MOST_POINTS, along.points), nodes = coordinatesOf(along);
  const even: AxisInfo = {
    name: "x",
    points,
    first: along.first,
    step: along.step * (along.points - 1) / (points - 1),
  };
  const stencils = Array.from(evenCoordinates(even), (x) => polynomialAt(nodes, x, 2));
  const of = (state: Float64Array) => {
    const values = space.valuesOf(state),
      { length } = space.cells,
      sums = axes.map((axis) => new Float64Array(axis.points));
    for (let at = 0; at < length; at++) {
      const density = values[at] * values[at] + values[length + at] * values[length + at];
      sums[0][across ? Math.floor(at / across.points) : at] += density * (across?.step ?? 1);
      if (across) sums[1][at % across.points] += density * along.step;
    }
    return sums.with(0, Float64Array.from(stencils, ({ first, weights }) => dot(weights, sums[0].subarray(first))));
  };
  return { axes: axes.with(0, even), of };
}

export function portraitsOf(particle: Particle, stage: OptimiseStage, all: Float64Array[], goal: Goal): Exhibit[] {
  const { axes, of } = profiler(particle),
    at = (most: number) => [...spaced(all.length - 1, most).keys()].map((node) => all[node]);
  const rows = at(axes.length > 1 ? INTERVALS_IN_2D : CARPET_INTERVALS).map(of),
    target = stage.aim === "unbound" ? undefined : of(goal.states[0]);
  const seen = at(2 * CARPET_INTERVALS).map((state) => particle.observe(state));
  const names = Object.keys(seen[0]).filter((name) =>
    /opulation/.test(name) || name === "norm" && particle.problem.isOpen
  );
  return [
    ...axes.flatMap((axis, i): Exhibit[] => [carpet(stage, axis, rows.map((row) => row[i])), {
      ...{
        kind: "curve",
        title: `Density along ${axis.name} at the end`,
        x: { name: axis.name, values: [...evenCoordinates(axis)] },
      },
      lines: { reached: brief(rows.at(-1)![i]), ...target && { target: brief(target[i]) } },
    }]),
    {
      ...{ kind: "curve", title: "Populations during the ramp", x: timesOf(stage, seen.length - 1) },
      lines: Object.fromEntries(names.map((name) => [name, brief(seen.map((own) => own[name]))])),
    },
  ];
}
