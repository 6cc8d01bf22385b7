/**
 * Pseudo-arclength continuation from the linear limit up to the norm (Shih, Tsai and Chen, 2012, Eqs. 12 to 18), with
 * what the paper leaves out: watching the eigenvalues of J for bifurcations, and leaving the branch at one.
 */
import { findVortices, sliceOf } from "../../../analysis/vortices.ts";
import { formatNumber } from "../../../format.ts";
import { elementMesh } from "../../../numerics/meshes/elements.ts";
import type { Lattice } from "../../../numerics/meshes/mesh.ts";
import { multiquadricMesh } from "../../../numerics/meshes/multiquadrics.ts";
import { Random } from "../../../numerics/random.ts";
import { loading } from "../../../numerics/tiles/sweeps.ts";
import { addComplex, complexDot, dot, extremesOf, normOf, setScaled } from "../../../numerics/vectors.ts";
import { evenField } from "../../../run/even_field.ts";
import { RunFailure, type TaskOutput } from "../../../run/model.ts";
import { type Context, lazy } from "../../grid/context.ts";
import { fieldReader } from "../../grid/field_reader.ts";
import type { Iteration, Searcher } from "../../grid/search.ts";
import { interacts, leastEnergy } from "../physics.ts";
import { totalOf } from "../populations.ts";
import type { Problem } from "../problem.ts";
import { examine, giveUp, warnOfRescaling } from "../stationary/conclusion.ts";
import { readyState } from "../stationary/gas.ts";
import { MeshGas } from "../stationary/mesh_gas.ts";
import type { Search } from "../stationary/stage.ts";
import {
  type Bifurcation,
  diagramOf,
  type History,
  isSamePlace,
  SoftModes,
  whereZero,
  type Zero,
} from "./bifurcations.ts";
import { Corrector } from "./corrector.ts";
import { Jacobian } from "./jacobian.ts";
import { angularMomentumOf, harmonicOf, linearLevels } from "./spectra.ts";

export interface BranchOptions {
  lattice: Lattice;
  /** Of the multiquadrics; without it, bilinear elements. */
  shape?: number;
  /** From 0; without it, Newton's method from the present state. */
  level?: number;
  switches: { mode?: number; angle: number }[];
  perturbation: number;
}

/** In arclength, of which the whole way is about 2. */
const FIRST_STEP = 0.02, LONGEST_STEP = 0.05, SWITCHING_STEP = 0.06, SHORTEST_STEP = 1e-6;
const LEAST_COSINE = 0.95, MOST_CORRECTIONS = 6, MOST_FINAL_CORRECTIONS = 40;
/** Of the energy scale: the residual along the way, and the least slope of an eigenvalue that counts. */
const LOOSE = 1e-6, LEAST_SLOPE = 0.015;
const LISTED_LEVELS = 4;

export class BranchSearch implements Searcher {
  values = {
    phase: "levels" as "levels" | "tracing" | "finishing",
    /** All of them, and those of the last phase. */
    iterations: 0,
    corrections: 0,
    stride: FIRST_STEP,
    /** The tangent is a guess, as the branch begins here. */
    isFresh: true,
    /** What a change of λ is measured by. */
    energyScale: 1,
    histories: [] as History[],
    levels: [] as { eigenvalue: number; angularMomentum: number }[],
    /** λ and the norm, along each branch. */
    paths: [] as number[][][],
    bifurcations: [] as Bifurcation[],
    perturbed: null as number | null,
    residual: 0,
    normBefore: 1,
  };
  readonly #gas: MeshGas;
  readonly #jacobian: Jacobian;
  readonly #corrector: Corrector;
  readonly #point: Float64Array;
  readonly #tangent: Float64Array;
  readonly #soft: SoftModes;
  readonly #reader = lazy(() => fieldReader(this.context, loading(this.context.state)));
  #isShown = false;

  constructor(readonly context: Context<Problem>, readonly stage: Search, readonly options: BranchOptions) {
    const { machine } = context.space, { lattice } = options;
    const mesh = options.shape ? multiquadricMesh(machine, lattice, options.shape) : elementMesh(lattice, "bilinear");
    this.#jacobian = new Jacobian(this.#gas = new MeshGas(context, mesh, stage.physics));
    this.#corrector = new Corrector(this.#jacobian, totalOf(stage.populations));

    [this.#point, this.#tangent] = [0, 1].map(() => new Float64Array(this.#jacobian.length + 1));
    this.#soft = new SoftModes(this.#jacobian);
  }

  arrays() {
    return { point: [this.#point], tangent: [this.#tangent], soft: this.#soft.vectors };
  }

  get #q(): Float64Array {
    return this.#point.subarray(0, -1);
  }

  get fraction(): number {
    return 0.95 * Math.sqrt((this.values.paths.at(-1)?.at(-1)?.[1] ?? 0) / this.#corrector.atoms);
  }

  begin(): void {
    const { context, values } = this;
    if (this.options.level !== undefined) return;
    values.normBefore = readyState(context, this.stage);
    this.#gas.read(this.#q, this.#corrector.atoms);
    this.#point[this.#q.length] = this.#gas.observables(this.#q).chemicalPotential;
    values.phase = "finishing";
  }

  /** The normal of the plane across a direction, which it scales to length 1. */
  #normalTo(direction: Float64Array): Float64Array {
    const last = direction.length - 1, { energyScale } = this.values;
    const normal = direction.map((value, i) => value / (i < last ? this.#corrector.atoms : energyScale ** 2));
    const length = Math.sqrt(dot(normal, direction));
    for (const vector of [normal, direction]) setScaled(vector, 1 / length);
    return normal;
  }

  get #random(): Random {
    return new Random().start(this.context.problem.seed, this.values.iterations);
  }

  #leaveLevel(): void {
    const { values, options: { level = 0, perturbation } } = this, gas = this.#gas, { atoms } = this.#corrector;
    const levels = linearLevels(this.#jacobian, Math.min(gas.size, Math.max(LISTED_LEVELS, level + 1)), this.#random);
    const { value, vector } = levels[level], { size } = gas, q = this.#tangent.subarray(0, -1);
    values.levels = levels.map(({ value, vector }) => ({
      eigenvalue: value,
      angularMomentum: angularMomentumOf(gas, vector),
    }));
    // It is made real where it is largest, and of the sign that d pushes it to.
    const sizes = vector.subarray(size).map((im, i) => Math.hypot(vector[i], im)),
      top = sizes.indexOf(extremesOf(sizes)[1]);
    addComplex(q.fill(0), vector[top], -vector[size + top], vector);
    setScaled(q, (perturbation > 0 ? -1 : 1) * Math.sqrt(atoms / gas.freeze(q).norm));
    const { kineticEnergy, interactionEnergy } = gas.observables(q),
      spacing = Math.max(2 * kineticEnergy, leastEnergy(this.context.grid, this.stage.physics));
    // At first λ rises by twice the interaction energy, but far less as the cloud spreads.
    values.energyScale = spacing + Math.sqrt(2 * spacing * Math.abs(interactionEnergy));
    this.#point.fill(0)[2 * size] = value;
    // Without interaction the branch is a straight line. With it, the first step must leave the level nearly as it is.
    const stride = interacts(this.stage.physics)
      ? Math.min(FIRST_STEP, Math.sqrt(spacing / Math.abs(interactionEnergy)) / 16)
      : 1.1;
    Object.assign(values, { phase: "tracing", paths: [[[value, 0]]], stride });
  }

  /** Returns the corrections that it took, or 0 if it failed. */
  #correct(point: Float64Array, normal?: Float64Array): number {
    const corrector = this.#corrector, goal = Math.max(this.stage.tolerance, LOOSE * this.values.energyScale);
    for (let corrections = 1; corrections <= MOST_CORRECTIONS; corrections++) {
      corrector.improve(point, normal);
      const { residual, norm } = corrector.measure(point);
      if (residual < goal && (normal || Math.abs(norm / corrector.atoms - 1) < 1e-5)) return corrections;
      if (!(residual < this.values.energyScale)) break;
    }
    return 0;
  }

  /** The next point on the branch, or that at the norm if the step passes it; nothing if the step must be shorter. */
  #tryStep() {
    const { values } = this, corrector = this.#corrector, point = this.#point, tangent = this.#tangent;
    const normal = this.#normalTo(tangent), next = point.map((value, i) => value + values.stride * tangent[i]);
    const corrections = this.#correct(next, normal), onward = new Float64Array(next.length);
    if (!corrections) return;
    const [, before] = values.paths.at(-1)!.at(-1)!,
      { norm } = corrector.measure(next),
      isEnd = norm >= corrector.atoms;
    if (isEnd) {
      const share = (corrector.atoms - before) / (norm - before);
      next.forEach((value, i) => next[i] = point[i] + share * (value - point[i]));
      if (!this.#correct(next)) return;
    }
    this.#jacobian.factor(next);
    corrector.tangent(onward, normal);
    this.#normalTo(onward);
    if (values.isFresh || dot(onward, normal) >= LEAST_COSINE) return { next, onward, corrections, isEnd };
  }

  /** Returns whether a step was taken. */
  #trace(): boolean {
    const { values } = this, step = this.#tryStep(), path = values.paths.at(-1)!;
    if (!step) return false;
    const { next, onward, corrections, isEnd } = step, to = [next.at(-1)!, this.#corrector.measure(next).norm];
    if (interacts(this.stage.physics)) {
      values.histories = this.#soft.follow(values.isFresh ? [] : values.histories, this.#random);
    }
    const zeros = this.#soft.zeros(values.histories, LEAST_SLOPE * values.energyScale * values.stride);
    const places = [to, ...path.slice(-2).reverse()];
    if (zeros.some((zero) => zero.share > 0 && zero.share <= 1 && this.#meet(zero, places, next, onward))) return true;
    this.#point.set(next);
    this.#tangent.set(onward);
    path.push(to);
    const ahead = ((zeros.find(({ share }) => share > 1)?.share ?? Infinity) - 1) * values.stride;
    if (corrections <= 3) {
      values.stride = Math.min(LONGEST_STEP, 2 * values.stride, Math.sqrt(to[1] / this.#corrector.atoms));
    }
    // A mesh blurs a bifurcation, and a step that ends near one may slip onto the other branch. So it is straddled.
    if (Math.abs(ahead / values.stride - 1) < 0.35) values.stride = ahead - values.stride / 2;
    Object.assign(values, { isFresh: false, phase: isEnd ? "finishing" : "tracing" });
    return true;
  }

  /** Notes a bifurcation on the way to `next`, and returns whether it has set out on the other branch. */
  #meet({ vector, share, history }: Zero, places: number[][], next: Float64Array, onward: Float64Array): boolean {
    const { values, values: { bifurcations, paths } } = this, point = this.#point, tangent = this.#tangent;
    const [chemicalPotential, norm] = whereZero(history, places),
      ell = angularMomentumOf(this.#gas, next.subarray(0, -1));
    const isFold = onward.at(-1)! * tangent.at(-1)! < 0 &&
      Math.abs(dot(vector, onward)) > 0.5 * normOf(onward.subarray(0, -1));
    const mode = harmonicOf(this.#gas, vector, ell), wanted = this.options.switches[paths.length - 1];
    const kind = isFold ? "fold" : wanted && (wanted.mode ?? mode) === mode ? "taken" : "passed";
    const found: Bifurcation = { norm, chemicalPotential, mode, kind };
    if (bifurcations.some((other) => isSamePlace(other, found))) return false;
    bifurcations.push(found);
    if (kind !== "taken") return false;
    point.forEach((value, i) => point[i] = value + share * (next[i] - value));
    if (!this.#soft.ripple(tangent.fill(0).subarray(0, -1), this.#q, ell, mode, wanted.angle)) tangent.set(vector);
    paths.at(-1)!.push([chemicalPotential, norm]);
    paths.push([[chemicalPotential, norm]]);
    Object.assign(values, { isFresh: true, stride: SWITCHING_STEP * Math.sqrt(norm / this.#corrector.atoms) });
    return true;
  }

  /** One step at the norm, and returns whether none was needed. */
  #finish(): boolean {
    const { values, stage: { tolerance } } = this, corrector = this.#corrector, point = this.#point;
    const { residual, norm } = corrector.measure(point);
    if (residual < tolerance && Math.abs(norm / corrector.atoms - 1) < 1e-11) {
      if (!corrector.perturbation) return true;
      values.perturbed = point.at(-1)!;
    } else if (!(residual < Infinity) || ++values.corrections > MOST_FINAL_CORRECTIONS) {
      const remedy = `start nearer to a solution or, if that is rounding, raise the tolerance${
        this.options.shape ? ` or lower "shape"` : ""
      }`;
      giveUp("Newton's method", values.corrections, residual, tolerance, remedy);
    } else corrector.improve(point);
    return false;
  }

  iterate(output: Pick<TaskOutput, "exhibit">): Iteration {
    const { values, values: { phase, stride } } = this, corrector = this.#corrector;
    corrector.perturbation = values.perturbed === null ? this.options.perturbation : 0;
    if (++values.iterations > this.stage.maxIterations || stride < SHORTEST_STEP) this.#giveUp();
    if (phase === "levels") this.#leaveLevel();
    if (phase === "tracing" && !this.#trace()) {
      values.stride /= 2;
      return {};
    }
    const isLast = phase === "finishing" && this.#finish();
    this.#isShown = false;
    if (values.paths.length && interacts(this.stage.physics)) {
      output.exhibit(diagramOf(values.paths, values.bifurcations));
    }
    if (phase === "levels") return {};
    const { norm, energy, angularMomentum } = this.#gas.observables(this.#q);
    values.residual = corrector.measure(this.#point).residual;
    const row = [norm, this.#point.at(-1)!, energy, angularMomentum, this.#vortexCount(), values.residual];
    return {
      row: [...row, phase === "tracing" ? stride : NaN, values.histories[0]?.[0] ?? NaN],
      isShown: phase === "tracing",
      isLast,
    };
  }

  #giveUp(): never {
    const { iterations, stride, paths } = this.values, [level = 0, norm = 0] = paths.at(-1)?.at(-1) ?? [];
    const where = `at the norm ${formatNumber(norm)} and μ = ${formatNumber(level)}`;
    throw new RunFailure(
      stride < SHORTEST_STEP
        ? `The branch could not be followed on ${where}; raise the tolerance, use more points, or choose another level or angle`
        : `The branch did not reach the norm in ${iterations - 1} steps, and is ${where}; ` +
          `raise maxIterations, or lower the norm if the diagram shows that the branch turns back`,
    );
  }

  #vortexCount(): number {
    this.show();
    // Along the nodal lines of a real state, rounding alone would wind.
    if (Math.hypot(...complexDot(this.#q, this.#q, -1)) > (1 - 1e-9) * dot(this.#q, this.#q)) return 0;
    return findVortices(sliceOf(evenField(this.#reader()), 0, 0)).length;
  }

  show(): void {
    const { paths, phase } = this.values;
    // At the linear limit there is only the direction to show.
    if (!this.#isShown) {
      this.#gas.write(paths[0]?.length === 1 ? this.#tangent.subarray(0, -1) : this.#q, phase !== "finishing");
    }
    this.#isShown = true;
  }

  conclude(output: Pick<TaskOutput, "warn">) {
    const { context, stage, values: { levels, bifurcations, paths, perturbed, residual, normBefore } } = this;
    const missed = this.options.switches[paths.length - 1];
    if (missed) {
      const which = missed.mode ? ` with m = ${missed.mode}` : "";
      output.warn(
        "switch",
        `The branch met no bifurcation${which} to switch at, so it was followed to its end; raise the rotation or the norm or, if vortices came all the same, use more points, as a coarse mesh blurs the fork`,
      );
    }
    warnOfRescaling(context, stage, normBefore, output);
    return {
      observables: { ...examine(context, stage, output).observables, ...this.#gas.observables(this.#q) },
      ...{
        method: this.options.shape ? "multiquadric" : "bilinear",
        residual,
        vortexCount: this.#vortexCount(),
        levels,
        bifurcations,
      },
      ...perturbed !== null && { perturbedChemicalPotential: perturbed },
    };
  }
}
