import { withUnit } from "../../../format.ts";
import { tabulated } from "../../../numerics/even_table.ts";
import { distance, type Triple } from "../../../numerics/triples.ts";
import type { Exhibit } from "../../../run/outputs.ts";
import { brief } from "../../control/search/pictures.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import type { Apparatus } from "../apparatus.ts";
import type { Potentials } from "./potentials.ts";

/** Beyond this a mesh is shown as dots, which keeps it light to send and to turn. */
const MOST_SHOWN = 8000;
/** Edges have any density, so the colours end where this share of the area is covered. */
const COVERED = 0.98;
/** What a symmetry leaves of a slope. */
const ROUNDING = 1e-12;
/** 4π ε0 times a volt, in fC / mm. */
const PERMITTIVITY = 111.265006;

/** In femtofarads, or over 4π ε0. */
export const capacitanceScale = ({ units }: Apparatus) => units ? PERMITTIVITY / units.of(1, "mm") : 1;

/** `charges` are those of each electrode at 1 V. */
export function chargePicture(apparatus: Apparatus, charges: Float64Array, voltages: Float64Array): Exhibit {
  const { mesh, units } = apparatus, { panels, orbits } = mesh!, densities = new Float64Array(panels.length);
  orbits.forEach((orbit, i) => {
    const density = voltages.reduce((sum, voltage, e) => sum + voltage * charges[e * orbits.length + i], 0);
    for (const panel of orbit) densities[panel] = capacitanceScale(apparatus) * density;
  });
  let area = (1 - COVERED) * panels.reduce((sum, own) => sum + own.area, 0);
  const byDensity = [...panels.keys()].sort((a, b) => Math.abs(densities[b]) - Math.abs(densities[a]));
  const most = Math.abs(densities[byDensity.find((i) => (area -= panels[i].area) < 0)!]);
  const name = withUnit("charge density", units && `fC/${units.length}²`), title = "Electrodes and their charge";
  const colourOf = (shown: number[]) => (
    { name, isSigned: true, values: brief(shown.map((i) => Math.max(-most, Math.min(most, densities[i]))), 3) }
  );
  const pointsOf = (places: Triple[]) =>
    Object.fromEntries(AXIS_NAMES.map((axis, i) => [axis, brief(places.map((place) => place[i]), 5)]));
  if (panels.length > MOST_SHOWN) {
    const shown = [...panels.keys()].filter((i) => i * (Math.SQRT2 - 1) % 1 < MOST_SHOWN / panels.length);
    return {
      kind: "particles",
      title,
      isSmall: false,
      points: pointsOf(shown.map((i) => panels[i].centre)),
      colour: colourOf(shown),
    };
  }
  const numbers = new Map<string, number>(),
    corners: Triple[] = [],
    grain = 1e-7 * distance(mesh!.box.low, mesh!.box.high);
  const numberOf = (corner: Triple) => {
    const key = String(corner.map((value) => Math.round(value / grain)));
    if (!numbers.has(key)) numbers.set(key, corners.push(corner) - 1);
    return numbers.get(key)!;
  };
  const kinds = [3, 4].map((count) => [...panels.keys()].filter((i) => panels[i].corners.length === count));
  const [triangles, quadrangles] = kinds.map((own) => own.flatMap((i) => panels[i].corners.map(numberOf)));
  return {
    kind: "mesh",
    title,
    isSmall: false,
    triangles,
    quadrangles,
    points: pointsOf(corners),
    colour: colourOf(kinds.flat()),
  };
}

export function axisPicture(potentials: Potentials, [min, max]: readonly number[]): Exhibit {
  const { centre, electrodes, units } = potentials.apparatus,
    xs = [...tabulated(120, (share) => min + (max - min) * share)];
  const values = potentials.valuesAt(xs.map((x) => centre.with(0, x)));
  return {
    ...{ kind: "curve", title: "Potentials on the axis at 1 V", x: { name: withUnit("x", units?.length), values: xs } },
    lines: Object.fromEntries(electrodes.map(({ name }, e) => [name, values.map((own) => own[e])])),
  };
}

/** A table of records that have the same keys. `units` are by key. */
export function tableOf(
  title: string,
  records: Record<string, number | string>[],
  units: Record<string, string | undefined> = {},
): Exhibit {
  const keys = Object.keys(records[0]),
    tidy = (cell: number | string) => typeof cell === "number" && Math.abs(cell) < ROUNDING ? 0 : cell;
  return {
    kind: "table",
    title,
    columns: keys.map((key) => withUnit(key, units[key])),
    rows: records.map((own) => keys.map((key) => tidy(own[key]))),
  };
}
