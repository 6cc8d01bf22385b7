/** Reads the physical keys as they stand in a stage. */
import { type Axis, isDvr } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { ROUNDING } from "../../spec/expression/functions.ts";
import { checkAll, type Path, quote, refuse, suggest } from "../../spec/faults.ts";
import { Probe } from "../grid/probe.ts";
import { keyAt, type Located } from "../grid/problem.ts";
import { AXIS_NAMES, TIME } from "../grid/symbols.ts";
import type { TermReader } from "../grid/term_reader.ts";
import { type Boundary, readBoundary } from "./boundary.ts";
import { type Component, type Noise, type Physics, rotates } from "./physics.ts";
import type { ComponentSpec, GpeSpec } from "./schema.ts";

/** A spec without components has one that has no name. */
export const componentNames = (spec: GpeSpec) => Object.keys(spec.components ?? { "": {} });

/** The top of the spec, and then what each stage up to this one sets. */
export function levelsOf(spec: GpeSpec, stage: number) {
  const sets = spec.stages.slice(0, stage + 1).map(({ set = {} }, i) => ({ keys: set, path: ["stages", i, "set"] }));
  return [{ keys: spec, path: [] }, ...sets] as { keys: Partial<GpeSpec>; path: Path }[];
}

/** A key of one component. The latest word on it counts, and in one place its own comes before the common one. */
export function componentKeyAt<Key extends "mass" | "potential" | "drift" | "fractionalOrder" | "boundary" | "initial">(
  spec: GpeSpec,
  stage: number,
  name: string,
  key: Key,
): Located<NonNullable<ComponentSpec[Key]>> | undefined {
  for (const { keys, path } of levelsOf(spec, stage).reverse()) {
    const own = keys.components?.[name]?.[key], common = (keys as ComponentSpec)[key];
    if (own !== undefined) return [own, [...path, "components", name, key]];
    if (common !== undefined) return [common, [...path, key]];
  }
}

type NoiseSpec = Required<NonNullable<GpeSpec["noise"]>>;
type LocatedNoise = { [Key in keyof NoiseSpec]?: Located<NoiseSpec[Key]> };

/** The latest word on each of the noise's keys. Modes and a correlation length end each other. */
function noiseAt(spec: GpeSpec, stage: number): LocatedNoise {
  const found: LocatedNoise = {};
  for (const { keys: { noise }, path } of levelsOf(spec, stage)) {
    const isField = noise?.correlationLength !== undefined;
    if (isField && noise.modes) {
      refuse([...path, "noise", "correlationLength"], `is given beside "modes"; keep one of them`);
    }
    if (isField || noise?.modes) delete found[isField ? "modes" : "correlationLength"];
    for (const [key, value] of Object.entries(noise ?? {})) {
      if (value !== undefined) Object.assign(found, { [key]: [value, [...path, "noise", key]] });
    }
  }
  return found;
}

/** The same as one key of a spec. */
export function noiseKeyAt(spec: GpeSpec, stage: number): GpeSpec["noise"] {
  const { strength, modes, correlationLength, independent } = noiseAt(spec, stage);
  return strength &&
    {
      strength: strength[0],
      modes: modes?.[0],
      correlationLength: correlationLength?.[0],
      independent: independent?.[0],
    };
}

export function checkComponents(spec: GpeSpec): void {
  const names = Object.keys(spec.components ?? {});
  if (spec.components && !names.length) refuse(["components"], `is empty; name some, as in {"a": {}, "b": {}}`);
  // Each series is a folder, and some file systems ignore case.
  const twin = names.find((name, i) => names.slice(0, i).some((other) => other.toLowerCase() === name.toLowerCase()));
  if (twin) refuse(["components", twin], "differs from another only in case; choose another name");
  for (const { keys, path } of levelsOf(spec, spec.stages.length)) {
    const stranger = Object.keys(keys.components ?? {}).find((name) => !names.includes(name));
    if (stranger === undefined) continue;
    const remedy = names.length ? suggest(stranger, names) : `list it under "components" first`;
    refuse([...path, "components", stranger], `there is no such component; ${remedy}`);
  }
}

const boundaryExpressions = ({ boundary }: ComponentSpec) =>
  typeof boundary === "object" ? Object.values(boundary) : [];

/** Whether the state need not vanish on the walls. */
export const hasOpenWalls = (spec: GpeSpec) =>
  componentNames(spec).some((name) => (componentKeyAt(spec, -1, name, "boundary")?.[0] ?? "zero") !== "zero");

/** Every expression in the equation of any stage. */
export function termExpressions(spec: GpeSpec) {
  return levelsOf(spec, spec.stages.length).flatMap(({ keys }) => [
    ...[keys.kinetic, keys.potential, keys.interaction, keys.spinInteraction, keys.rotation, keys.drift],
    ...[keys.fractionalOrder, keys.rabi, keys.detuning, ...boundaryExpressions(keys)],
    ...[keys.noise?.strength, keys.noise?.modes, keys.noise?.correlationLength],
    ...Object.values(keys.components ?? {}).flatMap((
      own,
    ) => [own.mass, own.potential, own.drift, own.fractionalOrder, ...boundaryExpressions(own)]),
  ]).flat(2);
}

const carriesFlow = ({ basis }: Axis) => basis === "fourier" || basis === "gaussian-rbf";

const whyReal = (task: string) =>
  task === "evolve" || task === "states"
    ? undefined
    : `a ${task} stage needs a real potential; keep the imaginary part for the "set" of a later evolve or states stage`;

export class PhysicsReader {
  readonly #isSearch: boolean;
  readonly #names: string[];

  /** `time` is the value of t at which the stage begins. */
  constructor(readonly spec: GpeSpec, readonly terms: TermReader, readonly stage: number, readonly time: number) {
    this.#isSearch = spec.stages[stage].task !== "evolve";
    this.#names = componentNames(spec);
  }

  read(): Physics {
    const [components, interaction, spin, rabi, rotation, noise] = checkAll([
      () => checkAll(this.#names.map((name) => () => this.#component(name))),
      () => this.#interaction(),
      () => this.#spin(),
      () => this.#rabi(),
      () => this.terms.real(keyAt(this.spec, this.stage, "rotation"), this.time, ["t"]),
      () => this.#isSearch ? undefined : this.#noise(),
    ]);
    const turning = this.#isSearch ? R.substitute(rotation, new Map([[TIME, R.real(0)]])) : rotation;
    const physics = { components, interaction, spin, rabi, rotation: turning, noise }, { axes } = this.terms;
    if (rotates(physics) && (axes.length < 2 || axes.slice(0, 2).some((axis) => !carriesFlow(axis)))) {
      const [expression, path] = keyAt(this.spec, this.stage, "rotation");
      refuse(
        path,
        `${
          quote(expression)
        } needs both an x and a y axis with the fourier basis or gaussian-rbf; change the grid or set it to 0`,
      );
    }
    return physics;
  }

  #component(name: string): Component {
    const { spec, stage, terms, terms: { scope } } = this, mass = componentKeyAt(spec, stage, name, "mass");
    const [kinetic, inertia, potential, drift, power, detuning, boundary] = checkAll([
      () => scope[this.#isSearch ? "positive" : "number"](...keyAt(spec, stage, "kinetic")),
      () => mass ? scope.positive(...mass) : 1,
      () => terms.complex(componentKeyAt(spec, stage, name, "potential")!, this.time, whyReal(spec.stages[stage].task)),
      () => this.#drift(name),
      () => this.#power(name),
      () => name === this.#names[0] ? this.#detuning() : 0,
      () => this.#boundary(name),
    ]);
    return { kinetic: kinetic / inertia, potential: C.add(potential, C.complex(detuning)), drift, power, boundary };
  }

  #power(name: string): number {
    const [given, path] = componentKeyAt(this.spec, this.stage, name, "fractionalOrder") ?? [2, []];
    const power = this.terms.scope.number(given, path);
    if (!(power > 0 && power <= 2)) refuse(path, `${quote(given)} is out of range; give more than 0, and at most 2`);
    if (power === 2 || this.terms.axes[0].basis === "fractional") return power;
    refuse(path, `${quote(given)} needs the basis "fractional"; change the grid, or remove it`);
  }

  #detuning(): R.Formula {
    const [given = 0, path] = keyAt(this.spec, this.stage, "detuning");
    return this.terms.real([given, path], this.time);
  }

  #boundary(name: string): Boundary | undefined {
    const [given, path] = componentKeyAt(this.spec, -1, name, "boundary") ?? ["zero", []];
    const boundary = readBoundary([given, path], this.terms, this.time);
    if (!this.#isSearch || given === "zero") return boundary;
    refuse(
      path,
      `${
        quote(given)
      } lets atoms through, so there is no ground state of fixed norm; give "initial" in place of that stage`,
    );
  }

  #rabi(): C.Complex {
    const [given = 0, path] = keyAt(this.spec, this.stage, "rabi");
    if (given !== 0 && this.#names.length !== 2) {
      refuse(path, `${quote(given)} needs two "components"; list them or set it to 0`);
    }
    return this.terms.complex([given, path], this.time);
  }

  #drift(name: string): number[] {
    const { axes, scope } = this.terms, [given, path] = componentKeyAt(this.spec, this.stage, name, "drift") ?? [0, []];
    if (Array.isArray(given) && given.length !== axes.length) {
      refuse(path, `is ${quote(given)}; give one velocity for each of the ${axes.length} axes`);
    }
    return axes.map((axis, i) => {
      const speed = Array.isArray(given) ? scope.number(given[i], [...path, i]) : i ? 0 : scope.number(given, path);
      if (!speed || carriesFlow(axis)) return speed;
      refuse(
        path,
        `${quote(given)} needs the fourier basis along ${
          AXIS_NAMES[i]
        }, or gaussian-rbf; change the grid or set it to 0`,
      );
    });
  }

  #interaction(): R.Formula[][] {
    const [given, path] = keyAt(this.spec, this.stage, "interaction"), names = this.#names, { terms, time } = this;
    if (!Array.isArray(given)) return names.map(() => names.map(() => terms.real([given, path], time)));
    if (given.length !== names.length || given.some((row) => row.length !== names.length)) {
      const size = `${names.length} rows of ${names.length}, in the order of "components"`;
      refuse(
        path,
        `is ${quote(given)}; give one value${names.length > 1 ? `, or ${size}` : `, or list the "components"`}`,
      );
    }
    const entry = (a: number, b: number) => terms.real([given[a][b], [...path, a, b]], time);
    const checkMirror = (a: number, b: number) => {
      const pair = [entry(a, b), entry(b, a)], probe = new Probe(terms.axes, pair);
      // A later time too, as both may start from the same value.
      const [here, there] = pair.map((
        formula,
      ) => [...probe.values(formula, time), ...probe.values(formula, time + 0.37)]);
      if (!here.some((value, i) => Math.abs(value - there[i]) > ROUNDING * Math.abs(value))) return;
      refuse(
        [...path, a, b],
        `is ${quote(given[a][b])}, but its mirror image is ${quote(given[b][a])}; make them equal`,
      );
    };
    return given.map((row, a) =>
      row.map((value, b) => {
        if (b < a && value !== given[b][a]) checkMirror(a, b);
        return b < a ? entry(b, a) : entry(a, b);
      })
    );
  }

  #spin(): R.Formula {
    const [given = 0, path] = keyAt(this.spec, this.stage, "spinInteraction");
    if (given !== 0 && this.#names.length !== 3) {
      refuse(path, `${quote(given)} needs three "components", for m = 1, 0 and -1; list them or set it to 0`);
    }
    return this.terms.real([given, path], this.time);
  }

  #noise(): Noise | undefined {
    const { strength, modes, correlationLength: length, independent } = noiseAt(this.spec, this.stage),
      { terms, time } = this;
    const shape = modes ?? length;
    if (!strength && shape) refuse([...shape[1].slice(0, -1), "strength"], "is missing; give ε");
    // Only a plain 0 is no noise: a parameter that is 0 now may be steered.
    if (!strength || strength[0] === 0) return undefined;
    const correlationLength = length && terms.scope.number(...length);
    if (correlationLength! < 0) {
      refuse(length![1], `${quote(length![0])} is negative; give a length, or 0 for white noise`);
    }
    if (length && terms.axes.some(isDvr)) {
      refuse(length[1], `${quote(length[0])} needs evenly spaced points; change the basis, or give "modes"`);
    }
    return {
      strength: terms.real(strength, time),
      modes: modes?.[0].map((mode, i) => terms.real([mode, [...modes[1], i]], time)) ?? [R.real(1)],
      correlationLength,
      independent: !!independent?.[0],
    };
  }
}
