/** From an entry of a spec's `data`, and the attached files, to its values. */
import { formatBytes } from "../../format.ts";
import { fault, type Path, quote, refuse, SpecError } from "../faults.ts";
import { attachmentOf, type Files, fromBase64, isExtracted, kindOfFile, NOT_ATTACHED } from "../files.ts";
import { decodeText } from "../text.ts";
import { samplesIn } from "./collection.ts";
import type { DataEntry } from "./keys.ts";
import { npyMember, openNpz } from "./npz.ts";
import { readPicture } from "./picture.ts";
import { AXES, fail, FileFault, rearranged, type Request, type Samples } from "./samples.ts";
import { samplesOfTable } from "./table_samples.ts";
import { LARGEST_TABLE_BYTES, readTextTable } from "./text_table.ts";

/** Its axes are in the order x, y, z, t, and their nodes ascend. */
export interface Loaded extends Samples {
  /** For each axis, its place in the file. */
  order: number[];
  /** Whether the axes' names are known. If not, the data must be called with its argument. */
  isNamed: boolean;
}

function parse(file: string, bytes: Uint8Array, request: Request): Samples {
  if (isExtracted(file)) return samplesIn(openNpz(bytes), { axes: request.axes });
  switch (kindOfFile(file)) {
    case "npz":
      return samplesIn(openNpz(bytes), request);
    case "npy":
      return samplesIn(new Map([["psi", npyMember(bytes)]]), { ...request, array: undefined });
    case "png":
      return readPicture(bytes);
    case "table":
      if (bytes.length > LARGEST_TABLE_BYTES) {
        fail(`is larger than ${formatBytes(LARGEST_TABLE_BYTES)}; save it with numpy.save`);
      }
      return samplesOfTable(readTextTable(decodeText(bytes)), request);
    default:
      fail("holds no values; give a .npy, .npz, .h5, .csv, .png or .wtxt file, or a run's folder");
  }
}

function arranged(samples: Samples, request: Request): Loaded {
  const { shape } = samples, size = shape.join(" × ");
  if (
    request.axes ? request.axes.length !== shape.length : shape.length > 3 && !samples.axes.every(({ name }) => name)
  ) {
    fail(
      `has ${size} values, on ${shape.length} axes; give a name for each in "axes", or choose a "frame" of the first`,
    );
  }
  const names = samples.axes.map(({ name }, i) => request.axes?.[i] ?? name ?? AXES[i]);
  if (new Set(names).size < names.length) {
    fail(`would have the axes ${names.join(", ")}; give different ones in "axes"`);
  }
  for (const values of [samples.re, samples.im ?? []]) {
    const at = values.findIndex((value) => !Number.isFinite(value));
    if (at >= 0) fail(`has ${values[at]} as its value ${at}; give finite numbers, and for a wall a large one`);
  }
  const reversed = samples.axes.map(({ nodes }) => !!nodes && nodes[0] > nodes.at(-1)!);
  const axes = samples.axes.map(({ nodes: given, unit }, i) => {
    const nodes = reversed[i] ? given!.toReversed() : given;
    if (nodes?.some((node, k) => !Number.isFinite(node) || k > 0 && node <= nodes[k - 1])) {
      fail(`has coordinates along ${names[i]} that neither rise nor fall throughout; sort them`);
    }
    return { name: names[i], nodes, unit };
  });
  const order = [...names.keys()].sort((a, b) => AXES.indexOf(names[a]) - AXES.indexOf(names[b]));
  const [{ name, nodes }] = samples.axes;
  return {
    ...{
      ...rearranged(samples, order, reversed),
      isPicture: samples.isPicture,
      axes: order.map((i) => axes[i]),
      order,
    },
    isNamed: !!request.axes || shape.length > 1 || !!name || !nodes,
  };
}

/** A spec is planned several times over, and again whenever it is steered. */
let recent: { key: string; content: string; loaded: Loaded }[] = [];
const MOST_RECENT = 32, MOST_RECENT_NUMBERS = 2 ** 24;

/** Throws `SpecError`. */
export function loadData(entry: DataEntry, files: Files, path: Path): Loaded {
  const { file, array, frame, axes } = entry, name = attachmentOf(entry), here = [...path, "file"];
  if (!files || !Object.hasOwn(files, name)) refuse(here, `${quote(file)} ${NOT_ATTACHED}`);
  const key = JSON.stringify([file, array, frame, axes]), content = files[name];
  const known = recent.find((each) => each.key === key && each.content === content);
  if (known) return known.loaded;
  let loaded: Loaded;
  try {
    loaded = arranged(parse(file, fromBase64(content, name), entry), entry);
  } catch (error) {
    throw error instanceof FileFault ? faultOfFile(file, here, error) : error;
  }
  let numbers = 0;
  recent = [{ key, content, loaded }, ...recent].filter((each, i) =>
    (numbers += 2 * each.loaded.re.length) <= MOST_RECENT_NUMBERS && i < MOST_RECENT
  );
  return loaded;
}

export const faultOfFile = (file: string, path: Path, { message }: FileFault) =>
  new SpecError([fault(path, `${quote(file.length > 50 ? `...${file.slice(-47)}` : file)} ${message}`)]);
