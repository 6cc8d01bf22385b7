import { formatNumber } from "../../../format.ts";
import { loading } from "../../../numerics/tiles/sweeps.ts";
import { RunFailure } from "../../../run/model.ts";
import type { ColumnInfo, SeriesInfo } from "../../../run/outputs.ts";
import type { Context } from "../../grid/context.ts";
import { evolveSeries } from "../../stepping/series.ts";
import { Splitter } from "../../stepping/splitter.ts";
import type { Dynamics } from "../../stepping/stepper.ts";
import type { Evolution } from "../../stepping/task.ts";
import { allOf, type Observation } from "../../stepping/watch.ts";
import { analysisColumns, analysisTrackers } from "../analysis/analysis.ts";
import { whiteNoise } from "../classical_field.ts";
import { flightColumns } from "../expand/flight.ts";
import { type Baseline, baselineOf, checkEvolution, warnOfDoubts } from "../health.ts";
import { hasTarget, observableNames, Observer } from "../observables.ts";
import { conservesEnergy, conservesNorm, rotates } from "../physics.ts";
import type { Problem } from "../problem.ts";
import { absorbedNames, absorption } from "./absorption.ts";
import { Composer } from "./bench.ts";
import { FixedStrang } from "./fixed_strang.ts";
import { flowsOf } from "./flows.ts";
import { withNoise } from "./noise.ts";
import { separates, Separation } from "./separation.ts";
import type { EvolveStage } from "./stage.ts";
import { threeLevelReadings } from "./three_level.ts";

export function seriesOf(problem: Problem, stage: EvolveStage): SeriesInfo {
  const { physics } = stage, [keepsNorm, keepsEnergy] = [conservesNorm(physics), conservesEnergy(physics)];
  const terms = [
    "kineticEnergy",
    "potentialEnergy",
    "interactionEnergy",
    ...rotates(physics) ? ["rotationEnergy"] : [],
    ...problem.hasRabi ? ["rabiEnergy"] : [],
    ...["dipolarEnergy", "nonlinearEnergy"],
  ];
  const own: Partial<Record<string, Omit<ColumnInfo, "name">>> = {
    norm: { chart: keepsNorm ? undefined : "Norm", conserved: keepsNorm },
    energy: { chart: keepsEnergy ? "Terms of the energy" : "Energy per particle", conserved: keepsEnergy },
    angularMomentum: problem.axes.length > 1 && (rotates(physics) || !keepsEnergy) ? { chart: "Angular momentum" } : {},
    magnetisation: problem.hasRabi ? { chart: "Magnetisation" } : {},
    atoms: keepsNorm ? {} : { chart: "Atoms" },
    wallDensity: { chart: "Least density near a wall" },
    edgeAmplitude: { chart: "Largest |ψ| at the edge", logarithmic: true },
    ...Object.fromEntries([
      ...terms.map((name) => [name, { chart: "Terms of the energy" }]),
      ...(problem.names ?? []).map((
        name,
      ) => [`norm_${name}`, problem.isSpinor || problem.hasRabi || !keepsNorm ? { chart: "Populations" } : {}]),
    ]),
  };
  const observables = [
    ...observableNames(problem).map((name) => ({ name, ...own[name] })),
    ...hasTarget(problem, problem.stages.indexOf(stage)) ? [{ name: "fidelity", chart: "Fidelity" }] : [],
    ...stage.flight ? flightColumns(problem.axes.length) : [],
  ];
  return evolveSeries(problem, stage, observables, [
    ...analysisColumns(problem, stage),
    ...absorbedNames(physics).map((name) => ({ name, chart: "Atoms absorbed" })),
    ...stage.method.composition?.isMultistep
      ? [{ name: "invariant" }, { name: "alternation", chart: "Alternating mode", logarithmic: true }]
      : [],
  ]);
}

function composedDynamics(composer: Composer, { method, remembers }: EvolveStage): Dynamics {
  const { pieces, remembering } = method.composition!, { state } = composer.workshop.context;
  return {
    step: (from, result) => composer.step(pieces, from, result),
    stepOn: remembers ? (hasMemory) => composer.step(remembering!, loading(state), state, hasMemory) : undefined,
  };
}

/** The leapfrog's alternating mode shows in the norm, which otherwise stays within a per cent. */
const THREE_LEVEL_DRIFT = 0.1;

function checkThreeLevel({ observables: { norm } }: Observation, start: Baseline, when: string): void {
  if (Math.abs(norm / start.norm - 1) < THREE_LEVEL_DRIFT) return;
  throw new RunFailure(
    `The three-level scheme diverged ${when}: a mode that alternates from step to step has taken the norm from ` +
      `${formatNumber(start.norm)} to ${
        formatNumber(norm)
      }; a shorter dt only delays that, so remove "method" to use the stable one`,
  );
}

/** The state is stepped by the `equation`, and judged by the stage's own physics. */
export function evolutionOf(
  context: Context<Problem>,
  stage: EvolveStage,
  equation = stage.physics,
): Evolution<Baseline> {
  const { grid, space, problem, ensemble } = context, { name, scheme, composition } = stage.method;
  const { physics, draw: drawPotential } = withNoise(context, { ...stage, physics: equation }),
    isThreeLevel = composition?.isMultistep;
  const thermal = physics.reservoir?.isWarm ? whiteNoise(context) : undefined;
  const draw: Dynamics["drawNoise"] = thermal
    ? (path, step) => (drawPotential?.(path, step), thermal.draw(path, step))
    : drawPotential;
  const isRough = problem.isSampled ||
    problem.stages.slice(0, context.stage + 1).some(({ physics }) => physics.reservoir?.isWarm);
  const separation = separates(grid.axes) && (scheme || isThreeLevel)
    ? new Separation(context, stage.physics, stage.t0)
    : undefined;
  const splitter = scheme && new Splitter(space, flowsOf(context, physics, separation), scheme, draw);
  const composer = new Composer({
    context,
    physics,
    separation,
    iterations: stage.iterations,
    whiteNoise: thermal?.values,
  });
  const isPlainStrang = name === "strang" && !stage.estimate && !draw && ensemble.count === 1;
  const keepsNorm = !composition || !!physics.reservoir?.damping || !!composition.keepsNorm && !stage.iterations;
  return {
    series: seriesOf(problem, stage),
    dynamics: splitter ?? { ...composedDynamics(composer, stage), drawNoise: draw },
    stepper: isPlainStrang ? (saved) => new FixedStrang(context, stage, splitter!, saved) : undefined,
    track: allOf(analysisTrackers(problem, stage, space.machine, context.info)),
    tally: absorption(context, stage.physics),
    readings: isThreeLevel ? composer.measure(threeLevelReadings, stage.duration / stage.steps!) : undefined,
    observer(source, time) {
      const observer = new Observer(context, stage.physics, time, source);
      return () => observer.observe();
    },
    baseline: (first) => ({ ...baselineOf(first, stage.physics, grid.axes), isRough }),
    judge(now, start, when, output) {
      if (isThreeLevel && conservesNorm(stage.physics)) checkThreeLevel(now, start, when);
      checkEvolution(now, start, stage.physics, when);
      warnOfDoubts(now, start, stage.physics, when, output, keepsNorm ? undefined : name);
    },
  };
}
