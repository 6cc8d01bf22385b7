/** Samples the Wigner function of a coherent state: Steel et al., Phys. Rev. A 58, 4824 (1998). */
import { isDiagonal } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { assigning } from "../../../numerics/tiles/sweeps.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { projection, wavesBelow, whiteNoise } from "../classical_field.ts";
import type { WignerSpec } from "../schema.ts";
import type { Reading, Solver } from "../stationary/stage.ts";
import { actionSolver } from "./outcome.ts";

export function readWigner(given: WignerSpec, reading: Reading): Solver {
  const { stage: { physics: { components } }, terms: { axes, scope }, at } = reading;
  const odd = axes.find((axis) => !isDiagonal(axis));
  if (odd) refuse(at("task"), `"wigner" needs a basis of waves, which ${quote(odd.basis)} is not here; use "fourier"`);
  const cutoff = given.cutoff === undefined ? undefined : scope.positive(given.cutoff, at("cutoff"));
  const solver = actionSolver(reading, (context) => {
    const { grid, space, state, ensemble } = context, { values, draw } = whiteNoise(context);
    // A quarter of an atom in each part of each wave.
    const size = R.mul(grid.interior, R.sqrt(R.div(0.25, grid.stateWeight)));
    const shape = projection(context, components, cutoff, values, values.map((z) => C.scale(z, size)));
    const add = assigning(space, state, state.map((z, a) => C.add(z, values[a])));
    ensemble.change((path) => (draw(path, 0), shape(), add.run()));
    return { result: { waves: components.map((own) => wavesBelow(context, own, cutoff)) } };
  });
  return { ...solver, isRandom: true, vacuum: { components, cutoff } };
}
