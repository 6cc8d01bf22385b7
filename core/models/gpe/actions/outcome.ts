/** What the stages that act at a stroke have in common. */
import { loading } from "../../../numerics/tiles/sweeps.ts";
import { type Json, RunFailure } from "../../../run/model.ts";
import { ACTION_SERIES, ActionTask } from "../../grid/action.ts";
import type { Context } from "../../grid/context.ts";
import { meanOf } from "../../stepping/watch.ts";
import { Observer } from "../observables.ts";
import type { Problem } from "../problem.ts";
import { arrayBytes, type Reading, type Solver } from "../stationary/stage.ts";

/** What an action leaves for the summary, and a warning. */
export type Notes = { result: Record<string, Json>; doubt?: string };

export function actionSolver(
  { stage, terms: { axes } }: Reading,
  act: (context: Context<Problem>) => Notes,
): Solver {
  const conclude =
    (context: Context<Problem>) => (notes: Json, output: { warn(topic: string, text: string): void }) => {
      const { result, doubt } = notes as Notes,
        observer = new Observer(context, stage.physics, 0, loading(context.state));
      const { observables, standardErrors } = meanOf((add) => context.ensemble.visit(() => add(observer.observe())));
      if (!(observables.norm > 0 && observables.norm < Infinity)) {
        throw new RunFailure(
          `The ${stage.task} stage leaves the norm ${observables.norm}; keep its factors finite, and not 0`,
        );
      }
      if (doubt) output.warn(stage.task, doubt);
      return { observables, ...standardErrors && { standardErrors }, ...result };
    };
  return {
    ...{ series: ACTION_SERIES, effort: 10, savedBytes: 0, keepsPaths: true },
    bytes: (8 + 2 * stage.physics.components.length) * arrayBytes(axes),
    open: (context, saved) =>
      new ActionTask(context, stage, { act: () => act(context), conclude: conclude(context) }, saved),
  };
}
