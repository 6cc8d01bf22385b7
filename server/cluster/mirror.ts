import type { Summary } from "../../core/run/messages.ts";
import type { Plan, Steer } from "../../core/run/model.ts";
import type { Exhibit } from "../../core/run/outputs.ts";
import type { OutputCounts } from "../../core/run/zarr_layout.ts";
import { nextCheckpointPath, pruneCheckpoints } from "../storage/checkpoints.ts";
import { chunkPaths } from "../storage/frame_files.ts";
import { OutputWriter } from "../storage/outputs.ts";
import type { Leg, RunFolder } from "../storage/run_folder.ts";
import type { Bus } from "./bus.ts";
import { MissingParcel, unpackFile } from "./parcels.ts";
import type { Parcel, Report } from "./protocol.ts";

/** Writes a run's folder on the server from its workers' reports, as a solver of its own would have. */
export class Mirror {
  #outputs?: OutputWriter;
  #lock?: Deno.FsFile;
  #checkpointBytes = 0;
  #exhibits?: Exhibit[][];
  readonly #steering: Steer[];

  constructor(readonly bus: Bus, readonly folder: RunFolder, readonly plan: Plan, readonly signal: AbortSignal) {
    this.#steering = [...plan.steering];
  }

  get bytes(): number | undefined {
    return this.#outputs && this.#outputs.bytes + this.#checkpointBytes;
  }

  /** Returns the outputs that it has gone on from, if they are not simply all that it had. */
  async take(report: Report): Promise<OutputCounts | undefined> {
    const { folder, plan } = this, { from, rows, stored, chunks, steering, leg, checkpoint } = report;
    if (!from) return undefined;
    this.#lock ??= folder.lock();
    const counts = this.#outputs?.counts,
      isInStep = counts?.frames === from.frames && `${counts.rows}` === `${from.rows}`;
    if (!isInStep) {
      this.#outputs = new OutputWriter(folder.disk, folder.path, plan, from);
      this.#outputs.open();
      this.#checkpointBytes = pruneCheckpoints(folder);
    }
    const outputs = this.#outputs!;
    for (const [i, at] of stored.entries()) {
      for (const [field, path] of chunkPaths(folder.path, plan, outputs.counts.frames).entries()) {
        await unpackFile(this.bus, chunks[i][field], folder.disk, path, this.signal);
      }
      outputs.addMoment(at);
    }
    for (const [stage, row] of rows) outputs.sample(stage, row);
    outputs.flush();
    if (steering && (steering.entries.length || steering.from < this.#steering.length)) {
      this.#steering.splice(steering.from, Infinity, ...steering.entries);
      folder.writeSpec({ ...plan.spec, steering: this.#steering });
    }
    if (leg) this.#addLeg(leg);
    this.#exhibits = report.exhibits ?? this.#exhibits;
    if (checkpoint) await this.#addCheckpoint(checkpoint);
    return isInStep ? undefined : from;
  }

  #addLeg(leg: Leg): void {
    const provenance = this.folder.provenance();
    if (provenance.legs.some(({ startedAt }) => startedAt === leg.startedAt)) return;
    this.folder.writeProvenance({ ...provenance, legs: [...provenance.legs, leg] });
  }

  async #addCheckpoint(checkpoint: Parcel): Promise<void> {
    const { folder } = this, path = nextCheckpointPath(folder), partial = `${path}.partial`;
    try {
      await unpackFile(this.bus, checkpoint, folder.disk, partial, this.signal);
      // A checkpoint vouches for the outputs before it, so they reach the disk first.
      await this.save();
      folder.disk.rename(partial, path);
    } catch (error) {
      folder.disk.remove(partial);
      // A worker removes a checkpoint once it has stored a newer one.
      if (!(error instanceof MissingParcel)) throw error;
    }
    this.#checkpointBytes = pruneCheckpoints(folder);
  }

  record(summary: Summary): void {
    this.folder.writeSummary(summary);
  }

  /** Makes all that it has taken safe from a power cut. */
  async save(): Promise<void> {
    const { folder } = this;
    if (this.#exhibits?.flat().length) folder.disk.replaceJson(folder.file("exhibits.json"), this.#exhibits);
    this.#exhibits = undefined;
    await folder.disk.syncInBackground();
  }

  close(): void {
    this.#lock?.close();
  }
}
