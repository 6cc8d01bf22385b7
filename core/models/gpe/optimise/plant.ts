/** The whole equation as a plant. Its miss is half of the infidelity. */
import { withUnit } from "../../../format.ts";
import { loading, type State } from "../../../numerics/tiles/sweeps.ts";
import { pour, sumOf } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import type { StageResult, TaskOutput } from "../../../run/model.ts";
import { evenCoordinates, type Exhibit } from "../../../run/outputs.ts";
import { brief, carpet, CARPET_INTERVALS, spaced } from "../../control/search/pictures.ts";
import { areSame, type Plant, type Tables, warnOfStep } from "../../control/search/plant.ts";
import { lazy } from "../../grid/context.ts";
import { baselineOf, warnOfDoubts } from "../health.ts";
import { Observer } from "../observables.ts";
import type { Bench } from "./bench.ts";
import type { Overlap } from "./overlap.ts";
import { type Marks, Sweeps } from "./sweeps.ts";

const numbersOf = (state: State) => state.flatMap(({ re, im }) => [re.numbers, im.numbers]);

export class WholePlant implements Plant {
  readonly floor = 0;
  readonly #sweeps: Sweeps;
  readonly #rowAt: Map<number, number>;
  readonly #checkpointAt: Map<number, number>;
  readonly #targetRows = lazy(() => this.bench.profiles.of(this.bench.context.target!));

  constructor(readonly bench: Bench, readonly steps: number) {
    this.#sweeps = new Sweeps(bench.context, bench.stage, bench, steps);
    this.#rowAt = spaced(steps, CARPET_INTERVALS);
    this.#checkpointAt = spaced(steps, bench.stage.checkpoints);
    for (const end of [0, steps]) this.#checkpointAt.delete(end);
  }

  /** `look` sees ψ, but for a phase, at each time of the carpet. */
  *follow(tables: Tables, look?: (psi: State, place: number) => void, keeps = false): Work<Overlap> {
    const { bench, steps } = this, isLooked = (node: number) => !!look && this.#rowAt.has(node);
    const slotOf = (node: number) => keeps ? this.#checkpointAt.get(node) : undefined;
    bench.begin.run();
    yield* this.#sweeps.sweep(tables, {
      has: (node) => isLooked(node) || !!slotOf(node),
      visit(node) {
        if (isLooked(node)) look!(bench.spare, node / steps);
        if (slotOf(node)) pour(numbersOf(bench.spare), [bench.checkpoints[slotOf(node)! - 1]]);
      },
    });
    return bench.compare();
  }

  *#record(tables: Tables, keeps: boolean): Work<Overlap> {
    const { bench } = this, rows: Float64Array[][] = [];
    const overlap = yield* this.follow(tables, (psi) => rows.push(bench.profiles.of(psi)), keeps);
    bench.keep.run();
    bench.record = { plant: this, tables, rows, fidelity: overlap.fidelity };
    return overlap;
  }

  *miss(tables: Tables, slopes?: Tables): Work<number> {
    const { bench } = this, overlap = yield* slopes ? this.#record(tables, true) : this.follow(tables);
    if (slopes) {
      const marks: Marks = {
        has: (node) => this.#checkpointAt.has(node),
        visit: (node) => void pour([bench.checkpoints[this.#checkpointAt.get(node)! - 1]], numbersOf(bench.spare)),
      };
      bench.turnBack(overlap);
      yield* this.#sweeps.sweep(tables, marks, slopes);
    }
    return (1 - overlap.fidelity) / 2;
  }

  *portray(tables: Tables): ReturnType<Plant["portray"]> {
    const { bench, bench: { stage, profiles } } = this;
    if (bench.record?.plant !== this || !areSame(tables, bench.record.tables)) yield* this.#record(tables, false);
    bench.show.run();
    bench.hasShown = true;
    const { rows, fidelity } = bench.record!;
    const exhibits = profiles.axes.flatMap((axis, i): Exhibit[] => {
      const [end, target] = [rows.at(-1)![i], this.#targetRows()[i]], factor = sumOf(end) / sumOf(target);
      return [carpet(stage, axis, rows.map((row) => row[i])), {
        ...{ kind: "curve", title: `Density along ${axis.name} at the end` },
        x: { name: withUnit(axis.name, axis.unit), values: [...evenCoordinates(axis)] },
        lines: { reached: brief(end), target: brief(target.map((value) => factor * value)) },
      }];
    });
    return { values: { fidelity, infidelity: 1 - fidelity }, exhibits };
  }

  /** An optimiser will use the errors of the step and the grid as readily as the physics. */
  *conclude(tables: Tables, { warn }: Pick<TaskOutput, "warn">): Work<StageResult> {
    const { bench: { context, stage, stage: { physics, index }, spare, start: state } } = this;
    const { fidelity } = yield* new WholePlant(this.bench, 2 * this.steps).follow(tables);
    const [first, observer] = [state, spare].map((own) => new Observer(context, physics, 0, loading(own)));
    const start = baselineOf(first.observe(), physics, context.grid.axes);
    const coarse = yield* this.follow(tables, () => {
      const now = observer.observe(), unjudged = { norm: now.observables.norm, energy: now.observables.energy };
      warnOfDoubts(now, { ...start, ...unjudged }, physics, `along the ramp of stage ${index + 1}`, { warn });
    });
    warnOfStep(stage, 1 - coarse.fidelity, 1 - fidelity, warn);
    return { observables: { fidelityAtHalfStep: fidelity } };
  }
}
