import type { ColumnInfo, SeriesInfo } from "../../../run/outputs.ts";
import type { Context } from "../../grid/context.ts";
import { evolveSeries } from "../../stepping/series.ts";
import { Splitter } from "../../stepping/splitter.ts";
import type { Evolution } from "../../stepping/task.ts";
import { type Baseline, baselineOf, checkEvolution, warnOfDoubts } from "../health.ts";
import { observableNames, Observer } from "../observables.ts";
import { conservesEnergy, conservesNorm, rotates } from "../physics.ts";
import type { Problem } from "../problem.ts";
import { FixedStrang } from "./fixed_strang.ts";
import { flowsOf } from "./flows.ts";
import { withNoise } from "./noise.ts";
import { composedDynamics } from "./pieces.ts";
import type { EvolveStage } from "./stage.ts";

export function seriesOf(problem: Problem, stage: EvolveStage): SeriesInfo {
  const { physics } = stage, [keepsNorm, keepsEnergy] = [conservesNorm(physics), conservesEnergy(physics)];
  const terms = [
    "kineticEnergy",
    "potentialEnergy",
    "interactionEnergy",
    ...rotates(physics) ? ["rotationEnergy"] : [],
  ];
  const own: Partial<Record<string, Omit<ColumnInfo, "name">>> = {
    norm: { chart: keepsNorm ? undefined : "Norm", conserved: keepsNorm },
    energy: { chart: keepsEnergy ? "Terms of the energy" : "Energy per particle", conserved: keepsEnergy },
    angularMomentum: problem.axes.length > 1 && (rotates(physics) || !keepsEnergy) ? { chart: "Angular momentum" } : {},
    ...Object.fromEntries([
      ...terms.map((name) => [name, { chart: "Terms of the energy" }]),
      ...(problem.names ?? []).map((
        name,
      ) => [`norm_${name}`, problem.isSpinor || !keepsNorm ? { chart: "Populations" } : {}]),
    ]),
  };
  return evolveSeries(problem, stage, observableNames(problem).map((name) => ({ name, ...own[name] })));
}

export function evolutionOf(context: Context<Problem>, stage: EvolveStage): Evolution<Baseline> {
  const { grid, space, problem, ensemble } = context, { name, scheme, composition } = stage.method;
  const { physics, draw } = withNoise(context, stage);
  const splitter = scheme && new Splitter(space, flowsOf(grid, physics), scheme, draw);
  const isPlainStrang = name === "strang" && !stage.estimate && !draw && ensemble.count === 1;
  const keepsNorm = !composition || !!composition.keepsNorm && !stage.iterations;
  return {
    series: seriesOf(problem, stage),
    dynamics: splitter ??
      { ...composedDynamics(context, physics, composition!.pieces, stage.iterations), drawNoise: draw },
    stepper: isPlainStrang ? (saved) => new FixedStrang(context, stage, splitter!, saved) : undefined,
    observer(source, time) {
      const observer = new Observer(context, stage.physics, time, source);
      return () => observer.observe();
    },
    baseline: (first) => baselineOf(first, stage.physics, grid.axes),
    judge(now, start, when, output) {
      checkEvolution(now, start, stage.physics, when);
      warnOfDoubts(now, start, stage.physics, when, output, keepsNorm ? undefined : name);
    },
  };
}
