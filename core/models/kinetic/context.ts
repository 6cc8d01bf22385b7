import type { Workspace } from "../../numerics/tiles/workspace.ts";
import type { Cells } from "../particles/cells.ts";
import type { ColumnDensity } from "../particles/picture.ts";
import type { Particles } from "./encounter.ts";
import type { Problem } from "./problem.ts";
import type { Response } from "./quadrupole.ts";

/** What a stage works with. */
export interface Context {
  problem: Problem;
  index: number;
  space: Workspace;
  particles: Particles;
  cells: Cells;
  picture: ColumnDensity;
  /** The share of the particles at which the sampler met finer structure than it resolves. */
  unresolved: number;
  /** What the moments stages so far have found at the first cloud's temperature, by stage. */
  theories: Record<number, Response>;
}

export const fieldOf = ({ picture, particles }: Pick<Context, "picture" | "particles">) =>
  picture.take(particles.tags.scatterings.numbers);
