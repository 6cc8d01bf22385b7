/** The evolve stage, with its watchdog. */
import { formatNumber } from "../../format.ts";
import * as R from "../../numerics/formula/real.ts";
import { RunFailure, type SavedState, type TaskOutput } from "../../run/model.ts";
import { lazy } from "../grid/context.ts";
import { warnOfMeasures } from "../grid/measures.ts";
import type { Evolution } from "../marching/march.ts";
import { fitTracker } from "../stepping/fits.ts";
import type { Numbers } from "../stepping/watch.ts";
import type { Bench } from "./bench.ts";
import { Hamiltonian } from "./hamiltonian.ts";
import { fermiGasEnergy } from "./observables.ts";
import { Batches } from "./orbitals/batches.ts";
import { Densities } from "./orbitals/densities.ts";
import { Stepper } from "./orbitals/stepper.ts";
import type { EvolveStage } from "./reading/problem.ts";

const STARTING_STEPS = 5;
/** A drift of this share of its limit is told. */
const WARNING_SHARE = 0.25;

function watchdog(bench: Bench, stage: EvolveStage, hamiltonian: Hamiltonian): Evolution["check"] {
  const { maxDrift, duration, steps, stableDt, physics } = stage, dt = duration / steps!;
  const lower = `lower dt from ${formatNumber(dt)}` + (dt > stableDt! ? ` to below ${formatNumber(stableDt!, 2)}` : "");
  return (now: Numbers, start: Numbers, _, when: string, output: TaskOutput) => {
    bench.checkFinite(hamiltonian, when, lower);
    for (const name of ["atoms", "energy"] as const) {
      const scale = name === "atoms" ? start.atoms : fermiGasEnergy(bench.mean, start.atoms);
      const drift = Math.abs(now[name] - start[name]) / scale, limit = maxDrift[name] ?? Infinity;
      if (!(drift > WARNING_SHARE * limit)) continue;
      const [what, of] = name === "atoms" ? ["number of atoms", "itself"] : ["energy", "E_FG"];
      const other = name === "energy" && physics.isSpherical
        ? `, use "regularisation": "cubic", which conserves it,`
        : "";
      const message = `The ${what} has drifted by ${formatNumber(drift, 2)} of ${of} ${when}, and maxDrift.${name} ` +
        `is ${limit}; ${lower}${other} or raise that limit`;
      if (drift > limit) throw new RunFailure(message);
      output.warn(`drift of ${name}`, message);
    }
    warnOfMeasures(
      Object.fromEntries(
        bench.problem.measures.flatMap(({ name, axes }) => axes > stage.lattice.dimensions ? [] : [[name, now[name]]]),
      ),
      when,
      output,
    );
  };
}

/** `slopes` are the first lines of the arrays that hold the past. */
export function evolutionOf(
  bench: Bench,
  stage: EvolveStage,
  slopes: readonly number[],
  saved?: SavedState,
): Evolution {
  const { mean, store, problem: { fits } } = bench, { t0, scheme, friction, duration, steps } = stage;
  const has = (rate: "alpha" | "beta") => !R.isZero(friction?.[rate] ?? 0);
  const wanted = { tau: mean.needsTau, current: mean.hasDrag || has("alpha"), bend: has("beta") };
  const densities = new Densities(new Batches(store, mean.fields)),
    rest = { tau: !wanted.tau, current: !wanted.current };
  if (!saved) densities.measurer(true, wanted)();
  const { elapsed = 0, goal = friction?.atoms ?? mean.fields.atoms } = (saved?.values ?? {}) as Partial<Numbers>;
  const hamiltonian = new Hamiltonian(mean, friction && { ...friction, atoms: goal });
  const refresh = (time: number) => {
    mean.update(t0 + time);
    hamiltonian.assemble();
  };
  refresh(elapsed);
  const stepper = new Stepper(densities, hamiltonian, { scheme, dt: duration / steps!, slopes, wanted, refresh });
  const measureRest = lazy(() => densities.measurer(false, rest));
  let isBehind = true;
  bench.catchUp = () => {
    if (isBehind && (rest.tau || rest.current)) measureRest()();
    isBehind = false;
  };
  return {
    step(index, from, to) {
      isBehind = true;
      if (index < STARTING_STEPS && !stage.startsStill) stepper.startingStep(index, from, to);
      else stepper.step(index, to);
    },
    observe: bench.observe,
    check: watchdog(bench, stage, hamiltonian),
    track: fits.length ? fitTracker(fits, fits.map(() => 1)) : undefined,
    field: () => bench.field(),
    portraits: () => [],
    save: () => ({ values: { goal }, arrays: {} }),
  };
}
