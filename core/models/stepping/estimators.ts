/** Estimates of one step's error, after Auzinger et al., ASC Report 14/2017, Section 3. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { type Flow, transformsOf } from "../../numerics/splitting/flow.ts";
import { sharedStart, type Substep } from "../../numerics/splitting/sequence.ts";
import { loading, type State } from "../../numerics/tiles/sweeps.ts";
import { type Context, newState } from "../grid/context.ts";
import type { Splitter } from "./splitter.ts";
import type { Estimate, Evolving } from "./stage.ts";
import type { Advance, Dynamics } from "./stepper.ts";

/** Tries steps from the context's state, which it leaves as it is. */
export interface Estimator {
  attempt: Advance;
  /** Where the last attempt led. */
  result: State;
  /** By about how much that exceeds the exact step, as formulas of arrays. */
  error: C.Complex[];
  /** In one attempt of a splitting. */
  transforms: number;
}

interface Parts {
  dynamics: Dynamics;
  order: number;
  state: State;
  result: State;
  other: State;
}

const difference = (a: State, b: State, scale: number) => a.map((z, i) => C.scale(C.sub(z, b[i]), scale));
const cost = (flows: readonly Flow[], ...sequences: Substep[][]) => transformsOf(flows, sequences.flat());
const inTurn = (...steps: Advance[]): Advance => (time, length) => {
  for (const step of steps) step(time, length);
};

/** The spec has been checked to ask for the others only of a splitting. */
const splitterOf = (dynamics: Dynamics) => dynamics as Splitter;

const ESTIMATORS: Record<Estimate, (parts: Parts) => Omit<Estimator, "result">> = {
  /** The worker's distance from the scheme. The flows with which both begin are followed once. */
  embedded({ dynamics, state, result, other }) {
    const splitter = splitterOf(dynamics),
      main = splitter.substeps(),
      worker = splitter.substeps(splitter.scheme.worker);
    const shared = main.slice(0, sharedStart(main, worker)),
      [mainRest, workerRest] = [main, worker].map((all) => all.slice(shared.length));
    return {
      attempt: inTurn(
        splitter.follow(shared, loading(state), result),
        splitter.follow(workerRest, loading(result), other, shared),
        splitter.follow(mainRest, loading(result), result, shared),
      ),
      error: difference(other, result, 1),
      transforms: cost(splitter.flows, main, workerRest),
    };
  },

  /** A scheme of odd order, read backwards, makes the opposite error. */
  palindromic({ dynamics, state, result, other }) {
    const splitter = splitterOf(dynamics), main = splitter.substeps(), from = loading(state);
    return {
      attempt: inTurn(splitter.follow(main, from, result), splitter.follow(main.toReversed(), from, other)),
      error: difference(result, other, 0.5),
      transforms: cost(splitter.flows, main, main),
    };
  },

  /** The defect grows as the order's power of the length, and the error is its integral. */
  defect({ dynamics, order, state, result, other }) {
    const splitter = splitterOf(dynamics), step = splitter.stepWithDefect(state, result, other);
    const weight = new R.Variable();
    return {
      attempt(time, length) {
        weight.value = length / (order + 1);
        step(time, length);
      },
      error: other.map((z) => C.scale(z, weight)),
      transforms: 2 * cost(splitter.flows, splitter.lessEquation()),
    };
  },

  /** The step whole and in two halves, of which the halves are kept. It suits any method. */
  doubling({ dynamics, order, state, result, other }) {
    const from = loading(state), whole = dynamics.step(from, other);
    const [first, second] = [from, loading(result)].map((start) => dynamics.step(start, result));
    return {
      attempt(time, length) {
        whole(time, length);
        first(time, length / 2);
        second(time + length / 2, length / 2);
      },
      error: difference(other, result, 1 / (2 ** order - 1)),
      transforms: 3 * (dynamics.transforms ?? 0),
    };
  },
};

export function makeEstimator(context: Context, { estimate, method }: Evolving, dynamics: Dynamics): Estimator {
  const result = newState(context), other = newState(context);
  return { result, ...ESTIMATORS[estimate!]({ dynamics, order: method.order, state: context.state, result, other }) };
}
