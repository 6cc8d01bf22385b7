/** The finer runs that tell a run's errors. */
import type { Refinement } from "../../run/model.ts";
import { refinements } from "../marching/continuation.ts";
import { MOST_TRAP_STEPS } from "./motion/keys.ts";
import type { Problem } from "./problem.ts";
import { MOST_CONTROL_STEPS, MOST_POINTS } from "./quantum/keys.ts";
import type { IonSpec } from "./schema.ts";

type StageSpec = IonSpec["stages"][number];

/** A phase gate's steps are exact. */
function withHalvedSteps(given: StageSpec): StageSpec {
  if (given.task !== "trap" && given.task !== "transport") return given;
  return { ...given, steps: Math.min(2 * given.steps, given.task === "trap" ? MOST_TRAP_STEPS : MOST_CONTROL_STEPS) };
}

function withHalvedSpacing(given: StageSpec, { scope }: Problem): StageSpec {
  if (given.task !== "fields" || !given.grid) return given;
  const points = given.grid.points?.map((count) => 2 * count - 1);
  const nodes = given.grid.nodes?.map((own) =>
    own.map((node) => scope.number(node, [])).flatMap((node, i, all) => i ? [(all[i - 1] + node) / 2, node] : node)
  );
  return { ...given, grid: points ? { ...given.grid, points } : { nodes } };
}

export function refinementsOf(spec: IonSpec, problem: Problem): Refinement[] {
  const { mesh } = problem, { stages, grid: { points: [points] } } = spec;
  const hasNodes = stages.some((own) => own.task === "fields" && own.grid);
  const hasPanels = stages.some((own) => own.task === "fields" && !own.grid);
  const refinesPacket = 2 * points <= MOST_POINTS && stages.some(({ task }) => ["states", "transport"].includes(task));
  return refinements({ ...spec, stages: stages.map(withHalvedSteps) }, problem, {
    ...mesh && hasPanels && { mesh: (last: IonSpec) => ({ mesh: { ...last.mesh, size: mesh.size / Math.SQRT2 } }) },
    ...(hasNodes || refinesPacket) && {
      grid: (last: IonSpec): Partial<IonSpec> => ({
        stages: last.stages.map((own) => withHalvedSpacing(own, problem)),
        ...refinesPacket && { grid: { ...last.grid, points: [2 * points] } },
      }),
    },
  });
}
