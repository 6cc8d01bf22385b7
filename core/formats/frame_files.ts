/** Formats with a file for each frame: VTK, CSV and PNG. */
import { encode } from "fast-png";
import { withUnit } from "../format.ts";
import { coordinatesOf } from "../run/outputs.ts";
import { variablesOf } from "../run/variables.ts";
import { rearranged, type Values } from "../spec/data/samples.ts";
import { rasterOf } from "../view/thumbnail.ts";
import { framesOf, seriesOf, valuesOf } from "./arrays.ts";
import { type Column, csvLines } from "./csv.ts";
import { type DataSet, type OutputFile, textFile } from "./data_set.ts";
import type { Format } from "./export.ts";
import { chooseFrames, type ChosenFrame } from "./frame_choice.ts";
import { dataSetOf } from "./run_data.ts";

const numbered = ({ index }: ChosenFrame) => String(index).padStart(4, "0");

const densityOf = ({ re, im }: Values) => re.map((value, i) => value ** 2 + im![i] ** 2);

const inXml = (text: string) => text.replace(/[<>&"]/g, (letter) => `&#${letter.charCodeAt(0)};`);

/** VTK knows no complex numbers, and its vectors have three components. */
function pointArrays(set: DataSet, frame: number): { name: string; parts: (() => Float64Array | undefined)[] }[] {
  // Its first axis varies fastest.
  const read = (component: number) => rearranged(valuesOf(set, frame, component), [...set.field.axes.keys()].reverse());
  return variablesOf(set.field).flatMap(({ name, kind, components }) => {
    if (kind === "vector") {
      return {
        name,
        parts: [0, 1, 2].map((k) => () => k < components.length ? read(components[k]).re : undefined),
      };
    }
    const derive = (name: string, from: (values: Values) => Float64Array) => ({
      name,
      parts: [() => from(read(components[0]))],
    });
    if (kind !== "complex") return derive(name, ({ re }) => re);
    return [
      derive(`${name}_abs2`, densityOf),
      derive(`${name}_phase`, ({ re, im }) => re.map((value, i) => Math.atan2(im![i], value))),
      ...(["re", "im"] as const).map((part) => derive(`${name}_${part}`, (values) => values[part]!)),
    ];
  });
}

function* imageData(set: DataSet, frame: number, isSingle: boolean): Generator<Uint8Array> {
  const axes = [0, 1, 2].map((axis) => set.field.axes[axis] ?? { points: 1, first: 0, step: 1 });
  const type = isSingle ? Float32Array : Float64Array, count = axes.reduce((count, { points }) => count * points, 1);
  const arrays = pointArrays(set, frame), each = (of: (axis: typeof axes[number]) => unknown) => axes.map(of).join(" ");
  const extent = each(({ points }) => `0 ${points - 1}`),
    text = (...lines: string[]) => new TextEncoder().encode(lines.join("\n"));
  let offset = 0;
  yield text(
    `<?xml version="1.0"?>`,
    `<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">`,
    `<ImageData WholeExtent="${extent}" Origin="${each(({ first }) => first)}" Spacing="${each(({ step }) => step)}">`,
    `<Piece Extent="${extent}"><PointData Scalars="${inXml(arrays[0].name)}">`,
    ...arrays.map(({ name, parts }) => {
      const start = offset, kind = `type="Float${8 * type.BYTES_PER_ELEMENT}" NumberOfComponents="${parts.length}"`;
      offset += 8 + count * parts.length * type.BYTES_PER_ELEMENT;
      return `<DataArray Name="${inXml(name)}" ${kind} format="appended" offset="${start}"/>`;
    }),
    `</PointData></Piece></ImageData>`,
    `<AppendedData encoding="raw">_`,
  );
  for (const { parts } of arrays) {
    const numbers = new type(count * parts.length);
    parts.forEach((part, k) => part()?.forEach((value, i) => numbers[i * parts.length + k] = value));
    yield new Uint8Array(BigUint64Array.of(BigInt(numbers.byteLength)).buffer);
    yield new Uint8Array(numbers.buffer);
  }
  yield text("", "</AppendedData>", "</VTKFile>", "");
}

/** Each frame has its own grid, so they may expand. */
export const vtk: Format = (run, request, warn) => {
  const { prefix, resample } = request,
    isSingle = run.plan.frameFormat.precision === "single",
    told = new Set<string>();
  const all = chooseFrames(run.moments.map(({ stretch: _, ...at }) => at), { ...request, numbered: true }, warn);
  // ParaView would show frames of one time on top of each other.
  const frames = request.numbered ? all : all.filter(({ time }, i) => time !== all[i + 1]?.time);
  if (frames.length < all.length) warn("Of frames that share a time only the last is kept; --numbered keeps them all");
  const files = frames.map((frame): OutputFile => {
    const set = dataSetOf(
      run,
      [{ ...frame, ...run.moments[frame.index] }],
      { resample },
      (message) => told.add(message),
    );
    return { name: `${prefix}_${numbered(frame)}.vti`, pieces: () => imageData(set, 0, isSingle) };
  });
  told.forEach((message) => warn(message));
  const entries = files.map(({ name }, i) =>
    `<DataSet timestep="${request.numbered ? i : frames[i].time}" file="${name}"/>`
  );
  const collection = [
    `<?xml version="1.0"?>`,
    `<VTKFile type="Collection" version="0.1"><Collection>`,
    ...entries,
    `</Collection></VTKFile>`,
  ];
  return [...files, textFile(`${prefix}.pvd`, () => collection)];
};

function frameColumns(set: DataSet, frame: number): Column[] {
  const { axes, components } = set.field, count = axes.reduce((count, { points }) => count * points, 1);
  let stride = count;
  const coordinates = axes.map((axis) => {
    const nodes = coordinatesOf(axis), own = stride /= axis.points;
    return {
      name: withUnit(axis.name, axis.unit),
      y: new Float64Array(count).map((_, i) => nodes[Math.floor(i / own) % nodes.length]),
    };
  });
  return [
    ...coordinates,
    ...components.flatMap((name, component) => {
      const { re, im } = valuesOf(set, frame, component);
      return im ? [{ name: `${name}_re`, y: re }, { name: `${name}_im`, y: im }] : { name, y: re };
    }),
  ];
}

export const csv: Format = (run, request, warn) => {
  const { prefix } = request, [set, frames = []] = framesOf(run, request, warn) ?? [];
  const table = (name: string, columns: () => Column[]) => textFile(`${prefix}_${name}.csv`, () => csvLines(columns()));
  const list = (name: string, key: "index" | "stage" | "time") => ({ name, y: frames.map((frame) => frame[key]) });
  return [
    ...frames.map((frame, i) => table(numbered(frame), () => frameColumns(set!, i))),
    ...set
      ? [
        table(
          "frames",
          () => [list("frame", "index"), list("stage", "stage"), list(withUnit("time", set.field.timeUnit), "time")],
        ),
      ]
      : [],
    ...seriesOf(run, request).map(([stage, arrays]) =>
      table(
        `series_${stage}`,
        () =>
          arrays.map(({ name, unit, pieces }) => ({
            name: withUnit(name.split("/")[2], unit),
            y: [...pieces()][0].re,
          })),
      )
    ),
  ];
};

/** The longer side of a picture, unless the grid has more points. */
const PICTURE_SIDE = 768;

/** The density or the value of a component, summed along z, on the scale of its own peak. */
function picture(set: DataSet, component: number): Uint8Array {
  const values = valuesOf(set, 0, component), [across, up] = set.field.axes, depth = values.shape[2] ?? 1;
  const levels = values.im ? densityOf(values) : values.re, sums = new Float64Array(levels.length / depth);
  levels.forEach((level, i) => sums[Math.floor(i / depth)] += level);
  const peak = sums.reduce((most, sum) => Math.max(most, Math.abs(sum)), 0) || 1;
  const isSigned = set.field.quantities[component].kind === "real" && sums.some((sum) => sum < 0);
  const lengths = up ? [across, up].map(({ points, step }) => points * step) : [2, 1];
  const side = Math.max(PICTURE_SIDE, up ? Math.max(across.points, up.points) : 0);
  const [width, height] = lengths.map((length) =>
    Math.max(side / 8, Math.round(side * length / Math.max(...lengths))) | 0
  );
  const pixels = rasterOf(values.shape.slice(0, 2), (i) => sums[i] / peak, isSigned, width, height);
  return encode({ width, height, data: new Uint8Array(pixels.buffer) });
}

export const png: Format = (run, request, warn) =>
  chooseFrames(run.moments.map(({ stretch: _, ...at }) => at), { ...request, numbered: true }, warn).flatMap(
    (frame) => {
      const set = dataSetOf(run, [{ ...frame, ...run.moments[frame.index] }], { resample: true }, () => {});
      const { components, quantities } = set.field, hasChoice = quantities.some(({ isShown }) => isShown);
      return components.flatMap((name, component) =>
        hasChoice && !quantities[component].isShown ? [] : {
          name: `${request.prefix}_${name.replace(/\W/g, () => String(component))}_${numbered(frame)}.png`,
          pieces: () => [picture(set, component)],
        }
      );
    },
  );
