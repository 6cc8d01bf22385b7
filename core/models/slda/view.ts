/** The frames. All are on one lattice, which has every axis and point that any stage stores. */
import { spacing } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import { type FieldData, type FieldInfo, planeShape, type Quantity } from "../../run/outputs.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import { SPIN_NAMES } from "./fields.ts";
import { Lattice } from "./lattice.ts";
import type { MeanField } from "./mean_field.ts";
import { polarisationOf } from "./reading/names.ts";
import type { Problem } from "./reading/problem.ts";
import type { SldaSpec } from "./schema.ts";
import { carrier } from "./transfer.ts";

interface Component extends Quantity {
  name: string;
  /** The real part, and any imaginary one. */
  of(mean: MeanField): R.Formula[];
}

function componentsOf(
  isPolarised: boolean,
  dimensions: number,
  extras: SldaSpec["output"]["quantities"] = [],
): Component[] {
  const ofSpins = (name: string, kind: Quantity["kind"], of: (mean: MeanField, spin: number) => R.Formula) =>
    SPIN_NAMES.map((own, spin): Component => ({ name: `${name}_${own}`, kind, of: (mean) => [of(mean, spin)] }));
  const complex = (name: "delta" | "nu"): Component => (
    { name, kind: "complex", of: ({ fields }) => [fields[name].re, fields[name].im] }
  );
  const currents = SPIN_NAMES.flatMap((own, spin) =>
    AXIS_NAMES.slice(0, dimensions).map((along, axis): Component => (
      {
        name: `j_${own}_${along}`,
        kind: "real",
        vector: `j_${own}`,
        of: ({ fields }) => [fields.current[spin][axis] ?? R.real(0)],
      }
    ))
  );
  const further = {
    nu: [complex("nu")],
    tau: ofSpins("tau", "real", ({ fields }, spin) => fields.tau[spin]),
    alpha: ofSpins("alpha", "real", ({ fields }, spin) => fields.inverseMass[spin]),
    V: ofSpins("V", "real", ({ fields }, spin) => fields.meanField[spin]),
    V_ext: ofSpins("V_ext", "real", ({ outer }, spin) => outer.potential[spin]),
  };
  return [
    ...ofSpins("rho", "density", ({ fields }, spin) => fields.rho[spin])
      .map((own, spin) => ({ ...own, isShown: isPolarised || !spin })),
    { ...complex("delta"), isShown: true },
    ...isPolarised
      ? [{ name: "polarisation", kind: "real", of: ({ fields }) => [polarisationOf(fields)] } satisfies Component]
      : [],
    ...currents,
    ...ofSpins("potential", "real", ({ fields, outer }, spin) => R.add(fields.meanField[spin], outer.potential[spin])),
    ...[...new Set(extras)].flatMap((name) => further[name]),
  ];
}

export class View {
  readonly info: FieldInfo;
  readonly #lattice: Lattice;
  readonly #components: Component[];

  constructor({ stages, isPolarised }: Problem, { quantities }: SldaSpec["output"]) {
    const last = stages.at(-1)!.lattice, { dimensions } = last;
    const axes = last.axes.map((axis, i) => ({
      ...axis,
      points: Math.max(...stages.map(({ lattice }) => lattice.axes[i].points)),
    }));
    const infos = axes.map((axis, i) => ({
      name: AXIS_NAMES[i],
      points: axis.points,
      first: axis.min,
      step: spacing(axis),
    }));
    this.#lattice = new Lattice(axes, dimensions);
    const components = this.#components = componentsOf(isPolarised, dimensions, quantities);
    this.info = {
      ...{ name: "fields", axes: infos.slice(0, dimensions), components: components.map(({ name }) => name) },
      quantities: components.map(({ name: _name, of: _of, ...quantity }) => quantity),
      ...dimensions < axes.length && { across: infos.slice(dimensions) },
    };
  }

  /** Makes what shows a stage's fields as they then are. */
  camera(mean: MeanField): () => FieldData {
    const { info } = this, { fields } = mean, carry = carrier(fields.lattice, this.#lattice);
    const formulas = this.#components.map(({ of }) => of(mean)),
      targets = formulas.map((parts) => parts.map(() => fields.blank()));
    const pass = fields.assigning(
      targets.flatMap((own, i) => own.map((field, part) => [field, formulas[i][part]] as const)),
    );
    const [allPlanes, rows, columns] = planeShape(info),
      planes = allPlanes / targets.length,
      zeros = new Float64Array(this.#lattice.points);
    return () => {
      pass.run();
      const values: Float64Array[][] = [];
      const valuesOf = (component: number) => {
        const parts = targets[component].map(({ numbers }) => carry(numbers));
        // Between the points a series may dip below zero.
        return info.quantities![component].kind === "density" ? [parts[0].map((value) => Math.max(0, value))] : parts;
      };
      return {
        info,
        plane(index) {
          const component = Math.floor(index / planes), [re, im = zeros] = values[component] ??= valuesOf(component);
          const first = index % planes * rows * columns;
          return { re: re.subarray(first), im: im.subarray(first), rowStep: columns, columnStep: 1 };
        },
      };
    };
  }
}
