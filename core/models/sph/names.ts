/** What this model adds to the names of particles. */
import type * as R from "../../numerics/formula/real.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { LENGTH } from "../../spec/units/table.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import { Attribute, ofParticles } from "../particles/names.ts";
import type { ParticleStore } from "../particles/store.ts";

export const TAGS = ["ax", "ay", "az", "density", "smoothing", "index"] as const;
export type Particles = ParticleStore<typeof TAGS[number]>;

/** The names of a spec of so many dimensions. */
export class Names {
  readonly place: string[];
  readonly velocity: string[];
  readonly attributes: Attribute[];
  /** All that a measure may use. */
  readonly all: string[];

  constructor(readonly dimensions: number) {
    this.place = AXIS_NAMES.slice(0, dimensions);
    this.velocity = this.place.map((axis) => `v${axis}`);
    this.attributes = [
      ...this.place.map((axis) => new Attribute(`a${axis}`, [1, -2, 0])),
      ...[new Attribute("density", [-dimensions, 0, 0]), new Attribute("smoothing", LENGTH), new Attribute("index")],
    ];
    this.all = [...this.place, "t", ...this.velocity, ...this.attributes.map(({ name }) => name)];
  }

  /** Refuses a list that has not one entry for each axis. */
  perAxis<T>(list: T[], path: Path): T[] {
    if (list.length === this.dimensions) return list;
    refuse(
      path,
      `is ${quote(list)}, but "dimensions" is ${this.dimensions}; give an entry for each of ${this.place.join(", ")}`,
    );
  }

  bound(formula: R.Formula, particles: Particles, time: R.Real): R.Formula {
    const own = this.attributes.map((
      each,
    ): [Attribute, R.Formula] => [each, particles.tags[each.name as typeof TAGS[number]]]);
    return ofParticles(formula, particles, time, own);
  }
}
