/** Turns a spec whose shape is right into numbers and formulas, and refuses one that makes no sense. */
import { formatNumber } from "../../format.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import type { Axis } from "../../numerics/spectral_grid.ts";
import { ROUNDING } from "../../spec/expression/functions.ts";
import { type Expression, Scope } from "../../spec/expression/scope.ts";
import { checkAll, type Path, quote, refuse } from "../../spec/faults.ts";
import { RESERVED_NAMES } from "./observables.ts";
import { AXIS_NAMES, type Measure, type Physics, rotates, SYMBOLS, TIME } from "./physics.ts";
import { Probe } from "./probe.ts";
import type { EvolveSpec, GpeSpec, GroundSpec } from "./schema.ts";

const MOST_STEPS = 1e10, MOST_SAMPLES = 1e8, MOST_FRAMES = 1e6;
const DEFAULT_SEEDS = 6;

interface StageBase {
  physics: Physics;
  /** On the run's clock. */
  startTime: number;
  /** The norm to scale the state to as the stage begins. */
  norm?: number;
}

export interface GroundStage extends StageBase {
  task: "ground";
  norm: number;
  normIsGiven: boolean;
  tolerance: number;
  maxIterations: number;
  seeds: number;
}

export interface EvolveStage extends StageBase {
  task: "evolve";
  duration: number;
  t0: number;
  /** Absent if the step adapts. */
  steps?: number;
  tolerance?: number;
  seriesEvery?: number;
  framesEvery?: number;
}

export type Stage = GroundStage | EvolveStage;

export interface Problem {
  axes: Axis[];
  initial?: C.Complex;
  measures: Measure[];
  stages: Stage[];
  seed: number;
  /** The parameters that can take new values in mid-run. */
  changeable: Set<string>;
}

export function readProblem(spec: GpeSpec, inherited: boolean): Problem {
  const scope = new Scope(spec.parameters, SYMBOLS);
  const reader = new Reader(spec, scope, readAxes(spec.grid, scope));
  const [stages, initial, measures] = checkAll([
    () => reader.stages(),
    () => reader.initial(inherited),
    () => checkAll(Object.keys(spec.measure).map((name) => () => reader.measure(name))),
  ]);
  return {
    axes: reader.axes,
    initial,
    measures: [...measures],
    stages,
    seed: spec.seed ?? 1,
    changeable: changeable(spec, scope),
  };
}

function changeable(spec: GpeSpec, scope: Scope): Set<string> {
  const terms = [spec, ...spec.stages.map(({ set }) => set ?? {})]
    .flatMap(({ kinetic, potential, interaction, rotation }) => [kinetic, potential, interaction, rotation]);
  const timing = spec.stages.flatMap((stage) =>
    stage.task === "evolve" ? [stage.duration, stage.dt, stage.t0, ...Object.values(stage.output ?? {})] : []
  );
  const fixed = [...spec.grid.bounds.flat(), spec.output.seriesEvery, spec.output.framesEvery, ...timing];
  return scope.parametersIn(terms).difference(scope.parametersIn(fixed));
}

function readAxes({ points, bounds, basis }: GpeSpec["grid"], scope: Scope): Axis[] {
  const oneEach = (key: string, value: unknown[], what: string) =>
    refuse(["grid", key], `is ${quote(value)}, but "points" has ${points.length}; give ${what} for each axis`);
  if (bounds.length !== points.length) oneEach("bounds", bounds, "one [min, max]");
  if (basis.length !== 1 && basis.length !== points.length) oneEach("basis", basis, "one for all or one");
  return points.map((count, axis) => {
    const path = ["grid", "bounds", axis], [min, max] = bounds[axis].map((end, i) => scope.number(end, [...path, i]));
    if (!(max > min && max - min < Infinity)) refuse(path, `is ${quote(bounds[axis])}; give the lower end first`);
    return { points: count, min, max, basis: basis[axis] ?? basis[0] };
  });
}

type PhysicalKey = keyof Physics | "norm";

/** A physical key's expression, and where in the spec it stands. */
export function termAt(spec: GpeSpec, stage: number, key: PhysicalKey): [Expression | undefined, Path] {
  const setIn = spec.stages.findLastIndex(({ set }, i) => i <= stage && set?.[key] !== undefined);
  return setIn < 0 ? [spec[key], [key]] : [spec.stages[setIn].set![key], ["stages", setIn, "set", key]];
}

class Reader {
  readonly #space: string[];
  readonly #terms = new Map<string, C.Complex>();

  constructor(readonly spec: GpeSpec, readonly scope: Scope, readonly axes: Axis[]) {
    this.#space = AXIS_NAMES.slice(0, axes.length);
  }

  /** Refuses values that are not finite, or not real if `realBecause` says why they must be. */
  #probe(z: C.Complex, expression: Expression, path: Path, time: number, realBecause?: string, finite = true): void {
    const probe = new Probe(this.axes, [z.re, z.im]), [re, im] = [z.re, z.im].map((part) => probe.values(part, time));
    for (let i = 0; i < probe.count; i++) {
      if (finite && !Number.isFinite(re[i] + im[i])) {
        const when = R.mentions(z.re, TIME) || R.mentions(z.im, TIME) ? `, t = ${formatNumber(time)}` : "";
        refuse(
          path,
          `${quote(expression)} is not finite at ${probe.describe(i)}${when}; soften it there, or move the grid off it`,
        );
      }
      if (realBecause && Math.abs(im[i]) > ROUNDING * (1 + Math.abs(re[i]))) {
        refuse(path, `${quote(expression)} is complex at ${probe.describe(i)}, but ${realBecause}`);
      }
    }
  }

  #term(stage: number, key: keyof Physics, allowed: string[], time: number, realBecause?: string): C.Complex {
    const [expression, path] = termAt(this.spec, stage, key), known = `${path} ${realBecause}`;
    if (!this.#terms.has(known)) {
      const z = this.scope.complex(expression!, path, allowed);
      this.#probe(z, expression!, path, time, realBecause);
      this.#terms.set(known, realBecause ? C.complex(this.scope.real(expression!, path, allowed)) : z);
    }
    return this.#terms.get(known)!;
  }

  #physics(stage: number, time: number): Physics {
    const ground = this.spec.stages[stage].task === "ground", anywhere = [...this.#space, "t"];
    const mustBeReal = "it must be real; use re() or abs()";
    const noLoss = `a ground stage needs a real potential; add the imaginary part in a later stage's "set"`;
    const [kinetic, potential, interaction, rotation] = checkAll([
      () => {
        const [expression, path] = termAt(this.spec, stage, "kinetic");
        return ground ? this.scope.positive(expression!, path) : this.scope.number(expression!, path);
      },
      () => this.#term(stage, "potential", anywhere, time, ground ? noLoss : undefined),
      () => this.#term(stage, "interaction", anywhere, time, mustBeReal).re,
      () => this.#term(stage, "rotation", ["t"], time, mustBeReal).re,
    ]);
    const turning = ground ? R.substitute(rotation, new Map([[TIME, R.real(0)]])) : rotation;
    const physics = { kinetic, potential, interaction, rotation: turning };
    if (rotates(physics) && (this.axes.length < 2 || this.axes.slice(0, 2).some(({ basis }) => basis !== "fourier"))) {
      const [expression, path] = termAt(this.spec, stage, "rotation");
      refuse(
        path,
        `${quote(expression)} needs both an x and a y axis with the fourier basis; change the grid or set it to 0`,
      );
    }
    return physics;
  }

  #norm(stage: number): number | undefined {
    const [expression, path] = termAt(this.spec, stage, "norm");
    return expression === undefined ? undefined : this.scope.positive(expression, path);
  }

  stages(): Stage[] {
    let startTime = 0;
    return [...checkAll(this.spec.stages.map((spec, index) => () => {
      const stage = spec.task === "ground"
        ? this.#ground(spec, index, startTime)
        : this.#evolve(spec, index, startTime);
      if (stage.task === "evolve") startTime += stage.duration;
      return stage;
    }))];
  }

  #ground(spec: GroundSpec, index: number, startTime: number): GroundStage {
    const physics = this.#physics(index, 0);
    return {
      ...{ task: "ground", physics, startTime, maxIterations: spec.maxIterations },
      norm: this.#norm(index) ?? 1,
      normIsGiven: this.#norm(index) !== undefined,
      tolerance: this.scope.positive(spec.tolerance, ["stages", index, "tolerance"]),
      seeds: rotates(physics) ? spec.seeds ?? DEFAULT_SEEDS : 1,
    };
  }

  #evolve(spec: EvolveSpec, index: number, startTime: number): EvolveStage {
    const here = ["stages", index], t0 = this.scope.number(spec.t0 ?? 0, [...here, "t0"]);
    const [physics, duration] = checkAll([
      () => this.#physics(index, t0),
      () => this.scope.positive(spec.duration, [...here, "duration"]),
    ]);
    if (spec.dt !== undefined && spec.tolerance !== undefined) {
      refuse([...here, "tolerance"], `is given beside "dt"; keep dt for fixed steps or tolerance for adaptive ones`);
    }
    const interval = (expression: Expression | undefined, path: Path, most: number, things: string) => {
      if (expression === undefined) return undefined;
      const value = this.scope.positive(expression, path), count = duration / value;
      if (count <= most) return value;
      refuse(
        path,
        `${quote(expression)} makes ${formatNumber(count)} ${things}, and the limit is ${formatNumber(most)}; raise it`,
      );
    };
    const cadence = (key: "seriesEvery" | "framesEvery", most: number, things: string) =>
      spec.output?.[key] === undefined
        ? interval(this.spec.output[key], ["output", key], most, things)
        : interval(spec.output[key], [...here, "output", key], most, things);
    const dt = interval(spec.dt, [...here, "dt"], MOST_STEPS, "steps");
    return {
      ...{ task: "evolve", physics, startTime, duration, t0 },
      norm: index === 0 || spec.set?.norm !== undefined ? this.#norm(index) : undefined,
      // The margin keeps a quotient such as 600.0000000000001 at 600 steps.
      steps: dt && Math.max(1, Math.ceil(duration / dt * (1 - 1e-12))),
      tolerance: spec.tolerance === undefined ? undefined : this.scope.positive(spec.tolerance, [...here, "tolerance"]),
      seriesEvery: cadence("seriesEvery", MOST_SAMPLES, "samples"),
      framesEvery: cadence("framesEvery", MOST_FRAMES, "frames"),
    };
  }

  initial(inherited: boolean): C.Complex | undefined {
    const { initial, stages } = this.spec, path = ["initial"];
    if (initial === undefined) {
      if (inherited || stages[0].task === "ground") return undefined;
      refuse(path, `is missing; give a state such as "exp(-x^2 / 2)", or begin with a ground stage`);
    }
    const z = this.scope.complex(initial, path, [...this.#space, "t"]);
    const density = C.absSquared(z),
      probe = new Probe(this.axes, [density]),
      t0 = stages[0].task === "evolve" ? stages[0].t0 : 0;
    const time = this.scope.number(t0 ?? 0, ["stages", 0, "t0"]);
    if (R.isZero(density) || probe.isWhole && probe.values(density, time).every((value) => value === 0)) {
      refuse(path, `${quote(initial)} is zero everywhere on the grid; give a state that lies inside the box`);
    }
    this.#probe(z, initial, path, time);
    return z;
  }

  measure(name: string): Measure {
    // Each series is a folder, and some file systems ignore case.
    const others = [...RESERVED_NAMES, ...Object.keys(this.spec.measure).filter((other) => other !== name)];
    const taken = others.find((other) => other.toLowerCase() === name.toLowerCase());
    if (taken) refuse(["measure", name], `"${taken}" is already reported; choose another name`);
    const { integral, max } = this.spec.measure[name], kind = integral === undefined ? "max" : "integral";
    const expression = (integral ?? max)!, path = ["measure", name, kind];
    const z = this.scope.complex(expression, path, [...this.#space, "t", "psi"]);
    this.#probe(z, expression, path, 0, "a measure must be real; use re(), im() or abs()", false);
    return { name, kind, formula: z.re };
  }
}
