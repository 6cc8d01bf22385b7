import { Machine } from "../../core/kernels/machine.ts";
import { readApparatus } from "../../core/models/ion/apparatus.ts";
import { DirectSums } from "../../core/models/ion/fields/boundary.ts";
import { ionSchema } from "../../core/models/ion/schema.ts";
import { Encounters, MultipoleProduct } from "../../core/numerics/panels/multipole.ts";
import { Random } from "../../core/numerics/random.ts";
import { finish } from "../../core/numerics/work.ts";
import { fiveSegments } from "../../core/validation/ion_traps.ts";
import { bestBackend } from "../support/engines.ts";
import { figure, mustAgree, printTable, race } from "./measure.ts";

const timed = (work) => () => {
  const began = performance.now();
  work();
  return performance.now() - began;
};

/** The five-segment trap without its mirrors, on one thread. */
export async function multipole() {
  const contenders = {}, meshes = [];
  for (const size of [0.18, 0.087, 0.0425]) {
    const { mesh } = readApparatus(ionSchema.parse(fiveSegments({ size, mirrors: false }, { task: "fields" })));
    const machine = new Machine(await bestBackend.start(1.5e9)), sums = new DirectSums(machine, mesh);
    const product = new MultipoleProduct(machine, new Encounters(mesh.panels, mesh.orbits)),
      random = new Random().start(1);
    const charges = new Float64Array(mesh.panels.length).map(() => random.normal()), potentials = charges.slice();
    finish(product.prepare(sums.pack));
    product.apply(potentials, charges);
    // Of the largest mesh, the direct sum takes only every 16th row.
    const stride = charges.length > 4e4 ? 16 : 1,
      began = performance.now(),
      error = finish(sums.misfit(charges, potentials, stride));
    mustAgree("The product's error", error, 0, 1e-4);
    meshes.push({ panels: charges.length, error, direct: stride * (performance.now() - began) });
    contenders[charges.length] = timed(() => product.apply(potentials, charges));
  }
  const times = await race(contenders);
  printTable(
    "The multipole product",
    ["panels", "relative error", "ms", "over the direct sum", "panels over the last", "time over the last"],
    meshes.map(({ panels, error, direct }, i) => {
      const last = meshes[i - 1]?.panels;
      return [
        panels,
        ...[error, times[panels], times[panels] / direct, panels / last, times[panels] / times[last]].map(figure),
      ];
    }),
  );
}
