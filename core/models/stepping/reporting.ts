/** The units of what a run reports. It computes energies as angular frequencies, and converts them on the way out. */
import type { Json, StageResult, TaskOutput } from "../../run/model.ts";
import type { Exhibit, SeriesInfo } from "../../run/outputs.ts";
import type { Units } from "../../spec/units/system.ts";
import type { Dimension } from "../../spec/units/table.ts";

const ENERGIES = /^(energy|\w+Energy|chemicalPotential(_\w+)?|temperature_[xyz]|modeFrequency|frequency_\w+)$/;
const LEVELS = [
  "lowestFrequency",
  "highestFrequency",
  "realPart",
  "imaginaryPart",
  "frequencies",
  "growthRates",
  "eigenvalues",
];
const LENGTHS = /^(width_[xyz]|vortex\d+_[xyz]|pairRadius|vortexLength)$/, TIMES = /^(time|stepSize|rejectedStep)$/;

export class Reporting {
  /** Without `units` it changes nothing. `measures` are the numbers whose names do not tell their dimension. */
  constructor(
    readonly units: Units | undefined,
    readonly measures: ReadonlyMap<string, Dimension>,
    readonly axes: number,
  ) {}

  #isEnergy(name: string): boolean {
    return !this.measures.has(name) && (ENERGIES.test(name) || LEVELS.includes(name));
  }

  factorOf(name: string): number {
    return this.units && this.#isEnergy(name) ? this.units.energyFactor : 1;
  }

  unitOf(name: string): string | undefined {
    const { units } = this, own = this.measures.get(name);
    if (!units || own) return own && units?.label(own) || undefined;
    if (name === "angularMomentum") return "ħ";
    if (name === "wallDensity") return units.label([-this.axes, 0, 0]);
    return this.#isEnergy(name)
      ? units.energy
      : LENGTHS.test(name)
      ? units.length
      : TIMES.test(name)
      ? units.time
      : undefined;
  }

  series(series: SeriesInfo): SeriesInfo {
    return this.units
      ? series.map((column) => ({ ...column, unit: this.unitOf(column.errorOf ?? column.name) }))
      : series;
  }

  /** Numbers under the name of an energy are converted, however deep they lie. */
  #converted(value: Json | undefined, name: string): Json | undefined {
    if (typeof value === "number") return this.factorOf(name) * value;
    if (Array.isArray(value)) return value.map((item) => this.#converted(item, name)!);
    if (!value || typeof value !== "object") return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.#converted(item, key)]));
  }

  /** For a result to say what its numbers are in. */
  get names(): { units?: Record<string, string> } {
    const { units } = this;
    return units ? { units: { length: units.length, time: units.time, energy: units.energy } } : {};
  }

  result(result: StageResult): StageResult {
    if (!this.units) return result;
    const names = [...Object.keys(result.observables), ...Object.keys(result)];
    const own = names.flatMap((name) => this.unitOf(name) ? [[name, this.unitOf(name)]] : []);
    return {
      ...this.#converted(result, "") as StageResult,
      units: { ...this.names.units, ...Object.fromEntries(own) },
    };
  }

  #exhibit(exhibit: Exhibit, { energy, energyFactor: factor }: Units): Exhibit {
    if (exhibit.kind === "ladder") {
      const levels = exhibit.levels.map((level) => ({
        ...level,
        value: factor * level.value,
        imaginary: level.imaginary && factor * level.imaginary,
      }));
      return { ...exhibit, name: `${exhibit.name} (${energy})`, levels };
    }
    if (exhibit.kind === "diagram" && exhibit.axes[0] === "μ") {
      const moved = ([mu, norm]: number[]) => [factor * mu, norm];
      return {
        ...{ ...exhibit, axes: [`${exhibit.axes[0]} (${energy})`, exhibit.axes[1]] },
        paths: exhibit.paths.map((path) => ({ ...path, points: path.points.map(moved) })),
        marks: exhibit.marks.map((mark) => ({ ...mark, at: moved(mark.at) })),
      };
    }
    if (exhibit.kind !== "table") return exhibit;
    const { columns, rows } = exhibit;
    return {
      ...{ ...exhibit, columns: columns.map((name) => this.#isEnergy(name) ? `${name} (${energy})` : name) },
      rows: rows.map((row) => row.map((cell, i) => this.#converted(cell, columns[i]) as number | string)),
    };
  }

  /** For a stage with this series. */
  output(output: TaskOutput, series: SeriesInfo): TaskOutput {
    const { units } = this;
    return !units ? output : {
      ...output,
      sample: (row) => output.sample(row.map((value, i) => this.factorOf(series[i].errorOf ?? series[i].name) * value)),
      exhibit: (exhibit) => output.exhibit(this.#exhibit(exhibit, units)),
    };
  }
}
