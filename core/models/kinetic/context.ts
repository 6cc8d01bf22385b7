import type { Workspace } from "../../numerics/tiles/workspace.ts";
import type { Json, SavedState, Task } from "../../run/model.ts";
import type { SeriesInfo } from "../../run/outputs.ts";
import type { Cells } from "../particles/cells.ts";
import type { ColumnDensity } from "../particles/picture.ts";
import type { Particles } from "./encounter.ts";
import type { Problem } from "./problem.ts";
import type { Response } from "./quadrupole.ts";

/** What a stage works with. */
export interface Context {
  problem: Problem;
  index: number;
  series: SeriesInfo;
  space: Workspace;
  particles: Particles;
  cells: Cells;
  picture: ColumnDensity;
  frameBytes: number;
  /** What the moments stages so far have found at the first cloud's temperature, by stage. */
  theories: Record<number, Response>;
}

/** It saves only its own state. The simulation adds the particles. */
export interface StageTask extends Omit<Task, "field" | "save"> {
  save(): { values: Json; arrays: SavedState["arrays"] };
}

export const fieldOf = ({ picture, particles }: Context) => picture.take(particles.tags.scatterings.numbers);
