/** How far two runs of one spec lie apart. */
import type { StoredRun } from "../formats/run_data.ts";
import type { Json } from "../run/model.ts";
import { type FieldInfo, planeShape } from "../run/outputs.ts";

/** The largest difference in one part of the outputs. */
export interface Finding {
  part: "results" | "series" | "frames";
  /** How many values were compared. */
  count: number;
  /** As a share of the values' scale. It is infinite where they are not even alike in kind or number. */
  difference: number;
  where?: string;
  original?: Json;
  rerun?: Json;
}

class Tally {
  readonly finding: Finding;

  constructor(part: Finding["part"]) {
    this.finding = { part, count: 0, difference: 0 };
  }

  /** Numbers are measured against `scale`; anything else must be the same. */
  add(original: Json | undefined, rerun: Json | undefined, scale: number, where: () => string): void {
    this.finding.count++;
    if (original === rerun || Object.is(original, rerun)) return;
    const areNumbers = typeof original === "number" && typeof rerun === "number";
    const difference = areNumbers && Math.abs(original - rerun) / scale || Infinity;
    if (difference > this.finding.difference) {
      Object.assign(this.finding, { difference, where: where(), original, rerun });
    }
  }

  /** Of numbers of things, which are no values themselves. */
  match(original: number, rerun: number, where: string): void {
    if (original !== rerun) this.add(original, rerun, 0, () => where);
  }
}

/** What should be zero is rounding noise, and cannot be its own scale. */
const LEAST_SCALE = 1;
const sizeOf = (value: number) => Number.isFinite(value) ? Math.abs(value) : 0;

/** Wall times are left out, and so are results that the original's release did not have. */
export function compareResults(original: readonly Json[], rerun: readonly Json[]): Finding {
  const tally = new Tally("results");
  const visit = (a: Json | undefined, b: Json | undefined, path: string, depth: number) => {
    if (!a || !b || typeof a !== "object" || typeof b !== "object") {
      return tally.add(a, b, Math.max(LEAST_SCALE, sizeOf(Number(a))), () => path);
    }
    if (Array.isArray(a) && Array.isArray(b)) tally.match(a.length, b.length, `the length of ${path}`);
    for (const [key, value] of Object.entries(a)) {
      if (depth === 1 && key === "seconds") continue;
      visit(
        value,
        (b as Record<string, Json>)[key],
        Array.isArray(a) ? `${path}[${key}]` : `${path}.${key}`,
        depth + 1,
      );
    }
  };
  visit([...original], [...rerun], "stages", 0);
  return tally.finding;
}

/** Each column against its largest size. One that has no number in the original came with a later release. */
export function compareSeries(original: StoredRun, rerun: StoredRun): Finding {
  const tally = new Tally("series");
  original.plan.outline.stages.forEach(({ series }, stage) => {
    const scales = series.map(() => 0);
    let length = 0, done = 0;
    for (const row of original.rows(stage)) {
      for (let i = 0; i < row.length; i++) {
        if (!Number.isNaN(row[i])) scales[i] = Math.max(scales[i], LEAST_SCALE, sizeOf(row[i]));
      }
      length++;
    }
    const rows = Iterator.from(original.rows(stage));
    for (const row of rerun.rows(stage)) {
      const own = rows.next().value;
      for (let i = 0; own && i < own.length; i++) {
        if (!scales[i]) continue;
        tally.add(
          own[i],
          row[i],
          scales[i],
          () => `${series[i].name} of stage ${stage}, at ${series[0].name} ${own[0]}`,
        );
      }
      done++;
    }
    rows.return?.();
    tally.match(length, done, `the number of samples of stage ${stage}`);
  });
  return tally.finding;
}

function placeIn({ name, axes, components }: FieldInfo, index: number): string {
  const point = axes.toReversed().map(({ points }) => {
    const own = index % points;
    index = (index - own) / points;
    return own;
  });
  return `${components?.[index] ?? name}[${point.toReversed().join(", ")}]`;
}

/** Each frame against its largest value. */
export function compareFrames(original: StoredRun, rerun: StoredRun): Finding {
  const tally = new Tally("frames"), { field } = original.plan.outline, [planes, rows, columns] = planeShape(field);
  tally.match(original.moments.length, rerun.moments.length, "the number of frames");
  original.moments.slice(0, rerun.moments.length).forEach(({ time }, frame) => {
    const [before, after] = [original, rerun].map((run) => run.field(frame));
    let scale = 0, worst = { gap: 0, a: 0, b: 0, index: 0, part: "re" };
    for (let plane = 0; plane < planes; plane++) {
      const p = before.plane(plane), q = after.plane(plane);
      for (const part of ["re", "im"] as const) {
        const own = p[part], other = q[part];
        for (let j = 0; j < rows; j++) {
          for (let k = 0; k < columns; k++) {
            const a = own[j * p.rowStep + k * p.columnStep], b = other[j * q.rowStep + k * q.columnStep];
            scale = Math.max(scale, sizeOf(a), sizeOf(b));
            const gap = a === b || Object.is(a, b) ? 0 : Math.abs(a - b) || Infinity;
            if (gap > worst.gap) worst = { gap, a, b, index: (plane * rows + j) * columns + k, part };
          }
        }
      }
    }
    tally.add(time, rerun.moments[frame].time, Math.max(LEAST_SCALE, sizeOf(time)), () => `the time of frame ${frame}`);
    tally.add(
      worst.a,
      worst.b,
      scale,
      () => `${worst.part} ${placeIn(field, worst.index)} of frame ${frame}, at time ${time}`,
    );
    tally.finding.count += 2 * planes * rows * columns - 1;
  });
  return tally.finding;
}
