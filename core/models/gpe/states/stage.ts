import { isCentred } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { krylovVectors } from "../../../numerics/iterative/linear.ts";
import { DAVIDSON_VECTORS } from "../../../numerics/iterative/lowest.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { freePoints } from "../../grid/nodal.ts";
import { SearchTask } from "../../grid/search.ts";
import { POSITION } from "../../grid/symbols.ts";
import { carriesCurrent, hasLoss, interacts } from "../physics.ts";
import type { StatesSpec } from "../schema.ts";
import { GAS_ARRAYS } from "../stationary/gas.ts";
import { arrayBytes, checkSingle, isInvariant, type Reading, type Solver } from "../stationary/stage.ts";
import { directBytes, type DirectMethod, DirectStates } from "./direct.ts";
import { StateSearch, type StatesOptions } from "./search.ts";

const MOST_DIAGONALISED = 2048;

function readDirect(given: StatesSpec, method: DirectMethod, reading: Reading): Solver {
  const { stage, stage: { physics }, terms: { axes }, at } = reading, size = freePoints(axes), { count, keep } = given;
  const idle = (["shift", "starts", "symmetry"] as const).find((key) => given[key] !== undefined), [axis, other] = axes;
  if (idle) refuse(at(idle), `${quote(given[idle])} has no part in "${method}"; remove it`);
  const need = Object.entries({
    "a real potential, with no interaction, rotation or drift": interacts(physics) || hasLoss(physics) ||
      carriesCurrent(physics),
    'a line with the basis "sine" or "finite-difference"': method === "numerov" &&
      (other || !["sine", "finite-difference"].includes(axis.basis)),
    [`at most ${MOST_DIAGONALISED} points, and the grid has ${size}`]: method !== "numerov" && size > MOST_DIAGONALISED,
  }).find(([, isLacking]) => isLacking);
  if (need) refuse(at("method"), `"${method}" needs ${need[0]}; change that, or remove it`);
  return {
    series: [{ name: "iteration" }, { name: "residual", chart: "Residual", logarithmic: true }, {
      name: "realPart",
      chart: "Eigenvalue",
    }],
    ...{ effort: 100 * count, savedBytes: 16 * size * count, frames: count },
    bytes: 16 * size * count + GAS_ARRAYS * arrayBytes(axes) + directBytes(method, size),
    open: (context, saved) =>
      new SearchTask(context, stage, new DirectStates(context, stage, { method, count, keep: keep - 1 }), saved),
  };
}

export function readStates(given: StatesSpec, reading: Reading): Solver {
  const { stage, stage: { physics }, terms, terms: { axes }, at } = reading, size = freePoints(axes);
  const { count, method, shift, starts, symmetry, polish, keep } = given;
  checkSingle(reading, ["states", at("task")], `use "ground" and "modes"`, hasLoss(physics));
  if (count > size) {
    refuse(at("count"), `is ${count}, but this grid has only ${size} states; ask for fewer, or use more points`);
  }
  if (keep > count) refuse(at("keep"), `is ${keep}, but "count" is ${count}; give one of the states that are found`);
  if (method === "numerov" || method === "fourier-grid") return readDirect(given, method, reading);
  if (Array.isArray(starts) && starts.length !== count) {
    refuse(
      at("starts"),
      `has ${starts.length} guesses, but "count" is ${count}; give one for each state, or a single expression`,
    );
  }
  if (method === "resolvent" && !interacts(physics)) {
    refuse(at("method"), `"resolvent" needs an interaction; add one, or remove "method"`);
  }
  if (method === "resolvent" && shift !== undefined) {
    refuse(at("shift"), `${quote(shift)} has no part in "resolvent"; remove it`);
  }
  if (symmetry && (!isCentred(axes[0]) || carriesCurrent(physics))) {
    refuse(
      at("symmetry"),
      `"pt" needs bounds [-a, a] along x, and neither rotation nor drift; change those, or remove it`,
    );
  }
  // Times x, an odd imaginary part is even.
  const [x, ...others] = POSITION,
    components = physics.components.map((own) => ({
      ...own,
      potential: C.complex(own.potential.re, R.mul(x, own.potential.im)),
    }));
  if (symmetry && !isInvariant({ ...physics, components }, axes, [R.neg(x), ...others])) {
    refuse(at("symmetry"), `"pt" needs V(-x) = conj V(x) and an even g, and these terms are not so; remove it`);
  }
  const options: StatesOptions = {
    ...{ count, method, polish, keepsPt: !!symmetry, keep: keep - 1 },
    shift: shift === undefined ? undefined : terms.scope.positive(shift, at("shift")),
    starts: starts === undefined
      ? undefined
      : [starts].flat().map((start, i) =>
        terms.complex([start, Array.isArray(starts) ? at("starts", i) : at("starts")], 0)
      ),
  };
  const savedBytes = 16 * (size + 8) * (2 * count + 4);
  const solving = (interacts(physics) || hasLoss(physics) ? krylovVectors(2 * size) : 0) + 2 * DAVIDSON_VECTORS;
  return {
    series: [
      { name: "iteration" },
      { name: "residual", chart: "Residual", logarithmic: true },
      { name: "projectedResidual", chart: "Residual", logarithmic: true },
      { name: "realPart", chart: "Eigenvalue" },
      { name: "imaginaryPart", chart: hasLoss(physics) ? "Eigenvalue" : undefined },
      { name: "shift" },
      { name: "state" },
    ],
    ...{ effort: 2000 * count, savedBytes, frames: count, isRandom: !starts },
    bytes: savedBytes + GAS_ARRAYS * arrayBytes(axes) + 16 * (size + 8) * (solving + 8),
    open: (context, saved) => new SearchTask(context, stage, new StateSearch(context, stage, options), saved),
  };
}
