/** The miss and the penalty together, as an optimiser sees them. */
import { combined, type Held, type Objective, type Point } from "../../../numerics/optimise/objective.ts";
import { addScaled, dot, extremesOf, sumOf } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import type { Numbers } from "../../stepping/watch.ts";
import type { Leg } from "../ramps/stage.ts";
import { areSame, type Plant, type Tables, zerosLike } from "./plant.ts";
import { lowered } from "../../../numerics/optimise/products.ts";
import type { Unknowns } from "./unknowns.ts";

const productOf = (a: Tables, b: Tables) => sumOf(a.map((table, c) => dot(table, b[c])));
const largestOf = (table: Float64Array) => Math.max(...extremesOf(table).map(Math.abs));

/** Differences take steps of this share of a control's scale. */
const NUDGE = 2e-4;

export class Cost implements Objective {
  readonly box: Objective["box"];
  readonly floor: number;
  /** How often it has worked out the value alone, the gradient, and a product with the Hessian. */
  counts = { values: 0, gradients: 0, products: 0 };

  constructor(readonly plant: Plant, readonly unknowns: Unknowns, readonly leg: Leg) {
    [this.box, this.floor] = [unknowns.box, plant.floor];
  }

  /** The penalty's derivatives, which are linear in the tables. */
  #pull(tables: Tables): Float64Array[] {
    const { controls, duration } = this.unknowns.stage;
    return controls.map(({ penalty }, c) =>
      lowered(penalty, duration, tables[c]).map((value) => this.leg.penalty * value)
    );
  }

  penalty(tables: Tables): number {
    return productOf(tables, this.#pull(tables)) / 2;
  }

  *#ofTables(tables: Tables, slopes?: Tables): Work<number> {
    const miss = yield* this.plant.miss(tables, slopes);
    if (slopes) this.#pull(tables).forEach((pull, c) => addScaled(slopes[c], 1, pull));
    return miss + this.penalty(tables);
  }

  *#curveTables(tables: Tables, change: Tables): Work<Tables> {
    const curved = yield* this.plant.curve!(tables, change);
    return this.#pull(change).map((pull, c) => combined(pull, 1, curved[c]));
  }

  /** A knot that is cut off at a bound does not follow the unknowns. */
  #uncutPart(values: Tables, { tables, uncut }: ReturnType<Unknowns["tablesOf"]>): Tables {
    return values.map((own, c) => own.map((value, i) => tables[c][i] === uncut[c][i] ? value : 0));
  }

  *evaluate(x: Float64Array, slope?: Float64Array): Work<number> {
    const { unknowns } = this, ramps = unknowns.tablesOf(x), slopes = slope && zerosLike(ramps.tables);
    if (unknowns.stage.method === "evolution" && !areSame(ramps.tables, ramps.uncut)) return Infinity;
    this.counts[slope ? "gradients" : "values"]++;
    const value = yield* this.#ofTables(ramps.tables, slopes), kept = slopes && this.#uncutPart(slopes, ramps);
    slope?.set(unknowns.each((part, c) => part.gather(kept![c])));
    return value;
  }

  *curve(x: Float64Array, vector: Float64Array): Work<Float64Array> {
    const { unknowns } = this, ramps = unknowns.tablesOf(x);
    this.counts.products++;
    const curved = yield* this.#curveTables(ramps.tables, this.#uncutPart(unknowns.changeOf(vector), ramps));
    const kept = this.#uncutPart(curved, ramps);
    return unknowns.each((part, c) => part.gather(kept[c]));
  }

  raise = (slope: Float64Array, held?: Held) => this.unknowns.raise(slope, held);

  /**
   * No further than the controls allow, nor than where the penalty alone is the present cost: von Winckel's Eq. (3.34).
   */
  reach({ x, value }: Point, direction: Float64Array): number {
    const { unknowns } = this, { tables } = unknowns.tablesOf(x), change = unknowns.changeOf(direction);
    const pull = this.#pull(change), [square, cross] = [productOf(change, pull), productOf(tables, pull)];
    const room = Math.max(0, value - this.floor - this.penalty(tables));
    return Math.min(
      square > 0 ? (Math.sqrt(cross * cross + 2 * square * room) - cross) / square : Infinity,
      ...unknowns.stage.controls.map(({ maxChange }, c) => maxChange / largestOf(change[c])),
    );
  }

  /** The cost's derivatives along each direction, and the same by differences of fourth order. */
  *verify(tables: Tables): Work<Record<string, Numbers[string] | number[]>[]> {
    const { directions, controls } = this.unknowns.stage, checks = [];
    const measure = function* (this: Cost, at: Tables, direction: Tables): Work<number[]> {
      const slopes = zerosLike(at), value = yield* this.#ofTables(at, slopes);
      return [value, productOf(slopes, direction)];
    };
    for (const direction of directions) {
      const [, slope] = yield* measure.call(this, tables, direction);
      const curved = this.plant.curve && (yield* this.#curveTables(tables, direction)), rates = new Float64Array(2);
      const nudge = NUDGE * Math.min(...controls.map(({ scale }, c) => scale / largestOf(direction[c])));
      for (const [steps, weight] of [[1, 8], [-1, -8], [2, -1], [-2, 1]]) {
        const moved = tables.map((table, c) => combined(table, steps * nudge, direction[c]));
        addScaled(rates, weight / (12 * nudge), yield* measure.call(this, moved, direction));
      }
      checks.push({
        ...{ slope, slopeByDifferences: rates[0] },
        ...curved &&
          { curvatures: directions.map((other) => productOf(other, curved)), curvatureByDifferences: rates[1] },
      });
    }
    return checks;
  }
}
