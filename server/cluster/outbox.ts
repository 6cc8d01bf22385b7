import type { Plan, Steer } from "../../core/run/model.ts";
import type { OutputCounts } from "../../core/run/zarr_layout.ts";
import type { Update } from "../../workers/solver.ts";
import { readJson } from "../storage/disk.ts";
import { chunkPaths } from "../storage/frame_files.ts";
import { countRow } from "../storage/frame_spool.ts";
import type { RunFolder } from "../storage/run_folder.ts";
import type { Packer } from "./parcels.ts";
import { CHECKPOINT_FILE, type Files, type Parcel, type Report, SPEC_FILE } from "./protocol.ts";

/** What a worker's solver has done that the job's log does not have yet. */
export class Outbox {
  /** The solver's newest update. */
  latest?: Update;
  /** Whether the server should hear at once. */
  urgent = false;
  #waiting?: Pick<Update, "rows" | "stored" | "exhibits" | "checkpoint"> & { steeredFrom?: number };
  #counts?: OutputCounts;
  #steering: Steer[] = [];
  /** The steering log that the next worker would get, as JSON. */
  #keptSteering: string;
  #toldLeg = false;

  constructor(readonly folder: RunFolder, readonly plan: Plan) {
    this.#keptSteering = JSON.stringify(plan.steering);
  }

  get isEmpty(): boolean {
    return !this.#waiting;
  }

  add(update: Update): void {
    const waiting = this.#waiting ??= { rows: [], stored: [] }, { kept, steering, checkpoint, summary } = update;
    if (kept) this.#counts = kept;
    for (const row of update.rows) waiting.rows.push(row);
    for (const moment of update.stored) waiting.stored.push(moment);
    waiting.exhibits = update.exhibits ?? waiting.exhibits;
    if (steering) {
      this.#steering.splice(steering.from, Infinity, ...steering.entries);
      waiting.steeredFrom = Math.min(waiting.steeredFrom ?? Infinity, steering.from);
    }
    const isNewCheckpoint = checkpoint !== this.latest?.checkpoint;
    if (isNewCheckpoint) waiting.checkpoint = checkpoint;
    this.urgent ||= isNewCheckpoint || update.last || summary.status !== this.latest?.summary.status;
    this.latest = update;
  }

  /** Empties it. `files` are for whoever takes over, unless the job `ends`. */
  async pack(packer: Packer, ends: boolean): Promise<{ report: Report; files: Files }> {
    const { folder, plan } = this, { rows, stored, exhibits, checkpoint: path, steeredFrom } = this.#waiting!;
    const { summary, progress } = this.latest!, from = structuredClone(this.#counts), steering = [...this.#steering];
    this.#waiting = undefined;
    this.urgent = false;
    for (const [stage] of rows) countRow(this.#counts!, stage);
    if (stored.length) this.#counts!.frames += stored.length;
    const report: Report = { summary, progress, from, rows, stored, exhibits, chunks: [] }, files: Files = {};
    if (from && !this.#toldLeg) report.leg = folder.provenance().legs.at(-1);
    this.#toldLeg ||= !!from;
    // It goes first, before the solver has had time to replace it.
    if (path) report.checkpoint = await packer.file(path, !ends).catch(ignoreIfGone);
    if (report.checkpoint && !ends) files[CHECKPOINT_FILE] = report.checkpoint;
    for (const i of stored.keys()) {
      const parcels: Parcel[] = report.chunks[i] = [];
      for (const chunk of chunkPaths(folder.path, plan, from!.frames + i)) {
        parcels.push(await packer.file(chunk));
        folder.disk.remove(chunk);
      }
    }
    if (steeredFrom === undefined) return { report, files };
    report.steering = { from: steeredFrom, entries: steering.slice(steeredFrom) };
    if (!ends && JSON.stringify(steering) !== this.#keptSteering) {
      this.#keptSteering = JSON.stringify(steering);
      files[SPEC_FILE] = await packer.keep(
        new TextEncoder().encode(JSON.stringify({ ...readJson<object>(folder.file(SPEC_FILE)), steering })),
      );
    }
    return { report, files };
  }
}

/** A checkpoint goes only when there are newer ones, of which the next report tells. */
function ignoreIfGone(error: unknown): undefined {
  if (!(error instanceof Deno.errors.NotFound)) throw error;
}
