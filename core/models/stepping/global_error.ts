import * as C from "../../numerics/formula/complex.ts";
import { SCHEMES } from "../../numerics/splitting/schemes.ts";
import { assigning, loading } from "../../numerics/tiles/sweeps.ts";
import { type Context, squaredNorms } from "../grid/context.ts";
import type { Estimator } from "./estimators.ts";
import type { Splitter } from "./splitter.ts";
import type { Evolving } from "./stage.ts";

/**
 * Builds the update of the global error for an accepted step, which returns its L2 norm. A Lie step carries the error
 * so far along, and the step's own is added: Auzinger et al., ASC Report 14/2017, Eq. (3.9), or as the difference of
 * two solutions, Eq. (3.5). The update needs the state before the step, and spoils it.
 */
export function globalErrorUpdate(context: Context, stage: Evolving, splitter: Splitter, local: Estimator) {
  const { space, state } = context, error = context.error!, lie = splitter.substeps(SCHEMES.lie);
  const size = squaredNorms(context, [error]);
  const isLinear = stage.globalError === "linearised", companion = context.companion!;
  const shifted = () => loading(companion.map((z, i) => C.add(z, error[i])));
  const carry = isLinear
    ? [splitter.follow(lie, loading([...state, ...error]), [...state, ...error], [], new Map())]
    : [splitter.follow(lie, shifted(), error), splitter.follow(lie, loading(companion), companion)];
  const add = assigning(
    space,
    error,
    error.map((z, i) => C.add(isLinear ? z : C.sub(z, companion[i]), local.error[i])),
  );
  return (time: number, length: number): number => {
    for (const step of carry) step(time, length);
    add.run();
    return Math.sqrt(size()[0]);
  };
}
