import { existsSync } from "node:fs";
import { CSV_KINDS, sweepCsv } from "../../core/formats/sweep_csv.ts";
import type { PlanOptions } from "../../core/models/registry.ts";
import { planSweep, type SweepPlan } from "../../core/models/sweep_plan.ts";
import type { RunInfo } from "../../core/run/messages.ts";
import type { Plan } from "../../core/run/model.ts";
import type { SweepPoint, SweepTable } from "../../core/run/sweep.ts";
import { writeAll } from "./disk.ts";
import { RunFolder } from "./run_folder.ts";

const RECORDS = "points.jsonl";

export const summaryOf = ({ status, backend, threads, warnings, stages, error, sweep }: RunInfo) => (
  { status, backend, threads, warnings, stages, error, sweep }
);

/** A sweep's folder: its spec, a run's folder for each point, and a line for each point that has come to rest. */
export class SweepFolder {
  readonly root: RunFolder;
  /** A line that was cut short must not take the next one with it. */
  #endsInMidLine = false;

  constructor(path: string) {
    this.root = new RunFolder(path);
  }

  plan(limit?: PlanOptions["limit"]): SweepPlan {
    this.root.provenance();
    return planSweep(this.root.spec(), { limit });
  }

  point(index: number): RunFolder {
    return new RunFolder(this.root.file("points", String(index)));
  }

  /** Makes the point's folder, unless it is there. */
  async preparePoint(sweep: SweepPlan, index: number): Promise<Plan> {
    const folder = this.point(index);
    if (folder.exists) return folder.plan();
    const plan = sweep.point(index);
    await RunFolder.create(folder.path, plan);
    return plan;
  }

  /** Oldest first. A point whose line is lost is started again, and at once found to be over. */
  records(): SweepPoint[] {
    const path = this.root.file(RECORDS), text = existsSync(path) ? Deno.readTextFileSync(path) : "";
    this.#endsInMidLine = !!text && !text.endsWith("\n");
    return text.split("\n").flatMap((line) => {
      try {
        return JSON.parse(line);
      } catch {
        return [];
      }
    });
  }

  record(point: SweepPoint): void {
    const line = new TextEncoder().encode(`${this.#endsInMidLine ? "\n" : ""}${JSON.stringify(point)}\n`);
    this.#endsInMidLine = true;
    this.root.disk.update(this.root.file(RECORDS), (file) => {
      file.seekSync(0, Deno.SeekMode.End);
      writeAll(file, line);
    });
    this.#endsInMidLine = false;
  }

  /** For a sweep that has come to rest. */
  writeResults(info: RunInfo, table: SweepTable): void {
    const { root } = this;
    for (const kind of CSV_KINDS.filter((kind) => kind === "points" || table.seeds)) {
      const bytes = new TextEncoder().encode(sweepCsv(table, kind));
      root.disk.replace(root.file(`${kind}.csv`), (file) => writeAll(file, bytes));
    }
    root.writeSummary(summaryOf(info));
    root.disk.sync();
  }
}
