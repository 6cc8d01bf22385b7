/** What a run takes, before it starts. */
import { LINE } from "../../kernels/instructions/instruction.ts";
import { slotBytes } from "../../numerics/dense/eigen_batch.ts";
import { sumOf } from "../../numerics/vectors.ts";
import { Fields } from "./fields.ts";
import { sumCount } from "./orbitals/densities.ts";
import { groupingOf, storeLines } from "./orbitals/store.ts";
import type { Problem, Stage } from "./reading/problem.ts";
import { Mixer } from "./static/mixer.ts";

/** In lines: the array of orbitals, and each of so many of their slopes. */
export interface Capacity {
  lines: number;
  slopeLines: number;
  slopes: number;
}

/** Fields that a stage makes, and lines of a thread's scratch for each point, with room for both to grow. */
const FIELDS = 150, SCRATCH_LINES = 64;
const PASS_BYTES = 6e6;
/** Roughly, a matrix of this size takes as long as a step of one point of one orbital, for each cube of its size. */
const CUBES_PER_POINT = 60, USUAL_ITERATIONS = 30;

export function costsOf({ stages, inherited, isPolarised }: Problem) {
  const spins = isPolarised ? 2 : 1, most = (of: (stage: Stage) => number) => Math.max(...stages.map(of));
  const count = ({ census }: Stage, key: "likely" | "most") => spins * sumOf(census.map((block) => block[key]));
  const blocks = ({ census }: Stage) => census.filter(({ likely }) => likely).length;
  const linesOf = (stage: Stage) => storeLines(count(stage, "most"), stage.lattice.points);
  const capacity: Capacity = {
    lines: Math.max(...[...inherited, ...stages].map(linesOf)),
    slopeLines: most((stage) => stage.task === "evolve" ? linesOf(stage) : 0),
    slopes: most((stage) => stage.task === "evolve" ? stage.scheme.predictor.length : 0),
  };
  const threadBytes = (stage: Stage) =>
    SCRATCH_LINES * LINE * stage.lattice.points +
    (stage.task === "static" ? slotBytes(2 * stage.lattice.points, 2) : 0);
  const workBytes = (stage: Stage, index: number) => {
    const { points, dimensions } = stage.lattice,
      orbitals = count(stage, "most"),
      before = stages[index - 1] ?? inherited.at(-1);
    const groups = Math.max(groupingOf(orbitals).groups, Math.min(32, Math.ceil(orbitals / 32)));
    const isCarried = stage.task === "evolve" && before.lattice.points !== points;
    return Fields.bytes(points, FIELDS) + LINE * points * (1 + groups * sumCount(dimensions, spins)) + 400 * orbitals +
      threadBytes(stage) + (stage.task === "static" ? Mixer.bytes(points, stage.history) : 0) +
      (isCarried ? LINE * linesOf(before) : 0);
  };
  const savedBytes = LINE * (capacity.lines + capacity.slopes * capacity.slopeLines);
  const effortOf = (stage: Stage) => {
    const { points } = stage.lattice, step = count(stage, "likely") * points;
    if (stage.task === "static") return USUAL_ITERATIONS * (blocks(stage) * (2 * points) ** 3 / CUBES_PER_POINT + step);
    return step * (stage.task === "evolve" ? stage.steps! : 1);
  };
  const largest = stages.reduce((a, b) => count(b, "likely") > count(a, "likely") ? b : a), { physics, task } = largest;
  const solved = stages.findLast((stage) => stage.task === "static");
  const matrices = solved
    ? `, ${blocks(solved)} matri${blocks(solved) > 1 ? "ces" : "x"} of size ${2 * solved.lattice.points}`
    : "";
  return {
    ...{ capacity, savedBytes, efforts: stages.map(effortOf), threadBytes: most(threadBytes) },
    memoryBytes: savedBytes + Math.max(...stages.map(workBytes)) + PASS_BYTES,
    usefulThreads: Math.max(
      1,
      Math.min(32, Math.floor(most((stage) => count(stage, "likely") * stage.lattice.points) / 4000)),
    ),
    size: `${physics.isSpherical && task !== "uniform" ? "about " : ""}${count(largest, "likely")} orbitals${matrices}`,
  };
}
