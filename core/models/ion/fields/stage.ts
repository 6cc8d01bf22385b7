/** The fields stage: an iteration for each electrode. */
import { JET } from "../../../numerics/harmonics.ts";
import type { Triple } from "../../../numerics/triples.ts";
import type { Work } from "../../../numerics/work.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import type { Laboratory } from "../laboratory.ts";
import {
  type Conclusion,
  iterating,
  type Iteration,
  type Procedure,
  type Report,
  type Setting,
  type Stage,
} from "../stage.ts";
import { readBaseline } from "./baseline.ts";
import { denseMethod, MultipoleMethod } from "./boundary.ts";
import type { FieldsSpec } from "./keys.ts";
import { formatPlace, readPlace } from "./mesh.ts";
import { axisPicture, capacitanceScale, chargePicture, tableOf } from "./pictures.ts";
import { Potentials } from "./potentials.ts";
import type { FieldMethod } from "./solver.ts";

const USUALLY_DENSE = 6000, MOST_DENSE = 16_000;

export type FieldsStage = Stage & { method?: FieldMethod };

function readMethod(given: FieldsSpec, setting: Setting): FieldMethod | undefined {
  const { apparatus: { mesh, electrodes }, path } = setting, isOnGrid = given.method !== "boundary-elements";
  const solvers = isOnGrid ? ["sor", "gmres"] : ["dense", "multipole"], size = mesh?.orbits.length ?? 0;
  const { solver = solvers[Number(!isOnGrid && (size > USUALLY_DENSE || !!given.verify))], tolerance = 1e-6 } = given;
  if (!solvers.includes(solver)) {
    refuse([...path, "solver"], `${quote(solver)} does not go with ${given.method}; use ${solvers.join(" or ")}`);
  }
  if (given.verify && solver !== "multipole") {
    refuse([...path, "verify"], `is for the solver "multipole"; choose that, or remove it`);
  }
  if (isOnGrid) return readBaseline(given, setting);
  const charged = electrodes.find(({ source }) => source);
  if (given.grid || charged) {
    refuse(
      [...path, "method"],
      `is "boundary-elements", which takes no ${charged ? "source" : "grid"}; choose "finite-elements"`,
    );
  }
  if (solver === "dense" && size > MOST_DENSE) {
    refuse(
      [...path, "solver"],
      `"dense" is for up to ${MOST_DENSE} unknowns, and there are ${size}; choose "multipole"`,
    );
  }
  return mesh && (solver === "dense" ? denseMethod(mesh) : new MultipoleMethod(mesh, tolerance));
}

type Row = Record<string, number | string>;

/** Derivatives come from a harmonic fit, which needs room and no source. */
function rowsAt(potentials: Potentials, probe: Triple): Row[] {
  const { electrodes, mesh } = potentials.apparatus,
    [values] = potentials.valuesAt([probe]),
    clearance = potentials.clearanceAt(probe);
  const isSmooth = clearance > 1e-6 * (mesh?.size ?? 0) && !electrodes.some(({ source }) => source);
  const patch = isSmooth ? potentials.patchAbout(probe, clearance) : undefined;
  return electrodes.map(({ name }, e) => {
    if (!isSmooth) return { name, potential: values[e] };
    const jet = potentials.jet(
      new Float64Array(JET.length),
      values.map((_, i) => Number(i === e)),
      2,
      probe[0],
      probe[1],
      probe[2],
      patch,
    );
    const along = (stem: string, first: number, step: number) =>
      AXIS_NAMES.map((axis, i) => [`${stem}_${axis}`, jet[first + step * i]]);
    return {
      name,
      potential: values[e],
      ...Object.fromEntries([...along("slope", JET.slopes, 1), ...along("curvature", JET.bends, 4)]),
    };
  });
}

class FieldSearch implements Procedure {
  readonly arrays: { unknowns: Float64Array; worst: Float64Array };
  readonly #solved: number[];
  readonly #solve?: ReturnType<FieldMethod["solver"]>;

  constructor(
    readonly laboratory: Laboratory,
    readonly given: FieldsSpec,
    readonly setting: Setting,
    readonly probes: Triple[],
    readonly method?: FieldMethod,
  ) {
    const { electrodes } = laboratory.apparatus;
    this.#solved = [...electrodes.keys()].filter((e) => !electrodes[e].formula);
    this.#solve = method?.solver(laboratory);
    // The largest residual, and the most iterations.
    this.arrays = { unknowns: new Float64Array(electrodes.length * (method?.size ?? 0)), worst: new Float64Array(2) };
  }

  *iterate(done: number): Work<Iteration> {
    const { laboratory, method, arrays: { unknowns, worst } } = this, electrode = this.#solved[done];
    if (!method || electrode === undefined) return { row: { electrode: 0 }, fraction: 1, isLast: true };
    const { unknowns: own, residual, iterations } = yield* this.#solve!(electrode),
      isLast = done + 1 === this.#solved.length;
    // Should this iteration be taken again, it writes the same.
    unknowns.set(own, electrode * method.size);
    if (isLast) {
      const survey = yield* laboratory.view.section!.survey(
        new Potentials(laboratory.apparatus, method.solution(laboratory, unknowns)),
      );
      laboratory.adoptFields(this.setting.index, unknowns, survey);
    }
    worst.set([Math.max(worst[0], residual), Math.max(worst[1], iterations)]);
    return {
      row: { electrode: electrode + 1, residual, iterations },
      fraction: (done + 1) / this.#solved.length,
      isLast,
    };
  }

  /** The charge on each of them when another is at 1 V. */
  #capacitances(): number[][] {
    const { apparatus, apparatus: { mesh, electrodes } } = this.laboratory, { panels, orbits, electrodeOf } = mesh!;
    return electrodes.map((_, driven) => {
      const charges = electrodes.map(() => 0), densities = this.arrays.unknowns.subarray(driven * orbits.length);
      orbits.forEach((orbit, i) => {
        const panel = panels[orbit[0]];
        charges[electrodeOf(panel)] += capacitanceScale(apparatus) * new Set(orbit).size * panel.area * densities[i];
      });
      return charges;
    });
  }

  *conclude(report: Report): Work<Conclusion> {
    const { laboratory, laboratory: { apparatus, potentials, supply, view }, method, given, probes } = this;
    const { mesh, units } = apparatus, { unknowns, worst: [residual, iterations] } = this.arrays;
    const hasPanels = !!mesh && given.method === "boundary-elements",
      capacitances = hasPanels ? this.#capacitances() : undefined;
    const multipoleError = given.verify && method instanceof MultipoleMethod && (yield* method.verify(laboratory));
    if (hasPanels) {
      const peak = supply.voltages.map((voltage, e) => voltage + supply.rf[e]);
      report.exhibit(chargePicture(apparatus, unknowns, peak.some(Boolean) ? peak : peak.with(this.#solved[0], 1)));
    }
    report.exhibit({
      ...axisPicture(
        potentials,
        mesh && mesh.box.low[0] < mesh.box.high[0] ? [mesh.box.low[0], mesh.box.high[0]] : view.span,
      ),
      isSmall: false,
    });
    const found = probes.map((probe) => rowsAt(potentials, probe));
    const electrodes = found[0].map((row, e) => ({ ...row, ...capacitances && { capacitance: capacitances[e][e] } }));
    const per = (stem: string, unit: string) => AXIS_NAMES.map((axis) => [`${stem}_${axis}`, unit]);
    const labels = units &&
      Object.fromEntries([...per("slope", `1/${units.length}`), ...per("curvature", `1/${units.length}²`), [
        "capacitance",
        "fF",
      ]]);
    report.exhibit(tableOf(`Each electrode at 1 V, at ${formatPlace(probes[0], units?.length)}`, electrodes, labels));
    return {
      result: {
        observables: {
          ...hasPanels && { panels: mesh.panels.length },
          ...method && { unknowns: method.size, residual, iterations },
          ...typeof multipoleError === "number" && { multipoleError },
        },
        ...{ ...method && { method: method.name }, electrodes, ...given.probes && { probes: found } },
        ...hasPanels && { capacitances: capacitances!, mirrors: mesh.mirrors.map((axis) => AXIS_NAMES[axis]) },
      },
    };
  }
}

export function readFields(given: FieldsSpec, setting: Setting): FieldsStage {
  const { apparatus: { scope, centre, electrodes, mesh }, path } = setting, method = readMethod(given, setting);
  const probes = given.probes?.map((own, i) => readPlace(scope, own, [...path, "probes", i])) ?? [centre];
  return {
    ...{ task: "fields", method, warnings: method?.warnings, effort: 100 + (method?.size ?? 0) * electrodes.length },
    series: [{ name: "electrode" }, { name: "residual", chart: "Residual", logarithmic: true }, { name: "iterations" }],
    bytes: method ? method.bytes + 24 * method.size * electrodes.length : 0,
    sizeKey: given.grid
      ? { path: [...path, "grid"], value: given.grid, remedy: "use fewer points" }
      : { path: ["mesh", "size"], value: mesh?.size, remedy: "raise it" },
    open: iterating(setting, (laboratory) => new FieldSearch(laboratory, given, setting, probes, method)),
  };
}
