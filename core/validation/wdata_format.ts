/** W-data files against a reference set, whose hashes are those of files that the format's Python reader opens. */
import { contentOf, type DataSet, inMemory } from "../formats/data_set.ts";
import { openWdata } from "../formats/wdata/reader.ts";
import { wdataFiles } from "../formats/wdata/writer.ts";
import { componentOf, evenCoordinates, planeShape } from "../run/outputs.ts";
import { SpecError } from "../spec/faults.ts";
import type { Case, Check } from "./case.ts";

const AXES = [
  { name: "x", points: 4, first: -1, step: 0.5 },
  { name: "y", points: 3, first: -1.5, step: 1 },
  { name: "z", points: 2, first: -2, step: 2 },
];

/** Each value spells its frame, its point and, for a vector, its component. */
export function referenceSet(dimensions = 3): DataSet {
  const field: DataSet["field"] = {
    ...{ name: "psi", axes: AXES.slice(0, dimensions), across: AXES.slice(dimensions) },
    components: ["rho_a", "delta", "j_a_x", "j_a_y", "j_a_z"],
    quantities: [
      { kind: "density" },
      { kind: "complex" },
      ...AXES.map(() => ({ kind: "real", vector: "j_a" } as const)),
    ],
  };
  const [, rows, columns] = planeShape(field), area = rows * columns;
  const places = field.axes.reduce(
    (all, { points }, axis) => all.flatMap((f) => Array.from({ length: points }, (_, i) => f + i * 10 ** (2 - axis))),
    [0],
  );
  const frame = (cycle: number) => {
    const re = Float64Array.from([0, 0, 1, 2, 3].flatMap((k) => places.map((f) => 10000 * k + 1000 * cycle + f)));
    const im = re.map((f, i) => Math.floor(i / places.length) === 1 ? f + 0.5 : 0);
    const plane = (i: number) => ({
      re: re.subarray(i * area),
      im: im.subarray(i * area),
      rowStep: columns,
      columnStep: 1,
    });
    return { info: field, plane };
  };
  return {
    field,
    frame,
    times: [0, 0.25],
    interval: 0.25,
    constants: { eF: 0.5 },
    links: { rho_b: "rho_a" },
    units: {},
  };
}

type Files = Map<string, Uint8Array<ArrayBuffer>>;

const written = (set: DataSet): Files =>
  new Map(wdataFiles(set, "demo", () => {}).map((file) => [file.name, contentOf(file)]));
const headerOf = (files: Files) => new TextDecoder().decode(files.get("demo.wtxt")!);

function opened(files: Files, header = headerOf(files), warnings: string[] = []): DataSet {
  return openWdata(header, "demo", inMemory(files), (message) => warnings.push(message));
}

function valueOf(set: DataSet, name: string, cycle: number, point: number[], part: "re" | "im" = "re"): number {
  const [i, j, k] = [0, 0, ...point].slice(-3), component = set.field.components.indexOf(set.links[name] ?? name);
  const plane = componentOf(set.frame(cycle), component).plane(i);
  return plane[part][j * plane.rowStep + k * plane.columnStep];
}

const HEADER = [
  ...["nx 4", "ny 3", "nz 2", "dx 0.5", "dy 1", "dz 2", "x0 -1", "y0 -1.5", "z0 -2", "datadim 3", "prefix demo"],
  ...["cycles 2", "t0 0", "dt 0.25", "var rho_a real none wdat", "var delta complex none wdat"],
  ...["var j_a vector none wdat", "link rho_b rho_a", "const eF 0.5 none"],
];
/** The size of each, and the first two words of its SHA-256. */
const FILES = [
  ["demo_rho_a.wdat", 384, 0x692bb5a7, 0xecfa09d2],
  ["demo_delta.wdat", 768, 0xd0a66a25, 0x94e9cc49],
  ["demo_j_a.wdat", 1152, 0xdb6ea967, 0x4ae59204],
] as const;

async function writing(): Promise<Check[]> {
  const files = written(referenceSet()), lines = headerOf(files).split("\n").filter((line) => /^\w/.test(line));
  const checks: Check[] = [[
    "header lines that differ",
    0,
    new Set(lines).symmetricDifference(new Set(HEADER)).size,
    0,
  ]];
  for (const [name, size, ...words] of FILES) {
    const bytes = files.get(name)!, hash = new DataView(await crypto.subtle.digest("SHA-256", bytes));
    checks.push([`bytes of ${name}`, size, bytes.length, 0]);
    checks.push(...words.map((word, i): Check => [`word ${i + 1} of its SHA-256`, word, hash.getUint32(4 * i), 0]));
  }
  return checks;
}

function reading(): Check[] {
  const files = written(referenceSet()), set = opened(files, HEADER.join("\n")), again = written(set);
  const changed = [...files].filter(([name, bytes]) => bytes.join() !== again.get(name)?.join());
  return [
    ["rho_b[1, 2, 1, 0]", 1210, valueOf(set, "rho_b", 1, [2, 1, 0]), 0],
    ["re delta[1, 3, 2, 1]", 1321, valueOf(set, "delta", 1, [3, 2, 1]), 0],
    ["im delta[1, 3, 2, 1]", 1321.5, valueOf(set, "delta", 1, [3, 2, 1], "im"), 0],
    ["j_a[1, 2, 0, 1, 1]", 31011, valueOf(set, "j_a_z", 1, [0, 1, 1]), 0],
    ...[-1, -0.5, 0, 0.5].map((x, i): Check => [`x[${i}]`, x, evenCoordinates(set.field.axes[0])[i], 0]),
    ...[0, 0.25].map((t, i): Check => [`t[${i}]`, t, set.times[i], 0]),
    ["eF", 0.5, set.constants.eF, 0],
    ["files that change when written again", 0, changed.length, 0],
  ];
}

function plane(): Check[] {
  const files = written(referenceSet(2)), set = opened(files), { axes, across = [] } = set.field;
  return [
    ["values of rho_a", 2 * 4 * 3, files.get("demo_rho_a.wdat")!.length / 8, 0],
    ["values of j_a", 2 * 3 * 4 * 3, files.get("demo_j_a.wdat")!.length / 8, 0],
    ["stored axes", 2, axes.length, 0],
    ["nz", 2, across[0]?.points, 0],
    ["j_a[1, 2, 3, 1]", 31310, valueOf(set, "j_a_z", 1, [3, 1]), 0],
  ];
}

function faults(): Check[] {
  const files = written(referenceSet()), warnings: string[] = [];
  const refuses = (from: string, to: string, cause: RegExp) => {
    try {
      opened(files, headerOf(files).replace(from, to));
      return 0;
    } catch (error) {
      return Number(error instanceof SpecError && cause.test(error.message));
    }
  };
  const cut = opened(
    new Map(files).set("demo_delta.wdat", files.get("demo_delta.wdat")!.slice(0, 500)),
    undefined,
    warnings,
  );
  return [
    ["whole frames of a truncated file", 1, cut.times.length, 0],
    ["warnings that name it", 1, warnings.filter((warning) => warning.includes("demo_delta.wdat")).length, 0],
    ["an unknown type is refused with its line", 1, refuses("delta complex", "delta tensor", /line \d+.*"tensor"/), 0],
    [
      "a prefix with .. is refused with its line",
      1,
      refuses("prefix demo", "prefix ../demo", /line \d+.*\.\.\/demo/),
      0,
    ],
  ];
}

export const WDATA_CASES: Case[] = Object.entries({
  "writing the reference set": writing,
  "reading it back": reading,
  "a plane of it in a box of two layers": plane,
  "damaged sets": faults,
}).map(([name, checks]) => ({ sheet: "wdata-format", name, run: async () => await checks() }));
