/** A run's folder: what it is called, what describes it, and who may write it. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../core/format.ts";
import type { BackendName } from "../../core/kernels/backend.ts";
import { refuseToCompute } from "../../core/models/recorded/model.ts";
import { isSweep, type PlanOptions, planRun } from "../../core/models/registry.ts";
import { Refusal, type Summary } from "../../core/run/messages.ts";
import type { Departure, Json, Moment, Plan } from "../../core/run/model.ts";
import type { Exhibit } from "../../core/run/outputs.ts";
import { FOLDER_FORMAT } from "../../core/run/zarr_layout.ts";
import { attachedBytes, type Files, withFiles } from "../../core/spec/files.ts";
import { Disk, listFolder, readJson } from "./disk.ts";

/** The run that a fork took its first state from. The state itself is copied into `origin/`. */
export interface Origin {
  spec: Json;
  at: Departure;
  stored: "checkpoint" | "frame";
}

/** One stretch of work on the run, by one process. */
export interface Leg {
  startedAt: string;
  version: string;
  backend: BackendName;
  threads: number;
  machine: Record<string, string | number>;
  /** The checkpoint that it went on from. */
  from?: Moment;
}

export interface Provenance {
  format: number;
  createdAt: string;
  seed?: number;
  origin?: Origin;
  legs: Leg[];
}

/** Names the job that a cluster has for the run, for as long as there is one. */
export const JOB_TICKET = "job.json";

/** A spec's `files` stand apart if they are large, as steering rewrites the spec and people read it. */
export const LARGE_FILES = "files.json";
const LARGEST_INLINE_BYTES = 1e5;

export class RunFolder {
  constructor(readonly path: string, readonly disk = new Disk()) {}

  /** Refuses a folder that holds anything. `fill` adds what must be there before it counts as a run. */
  static async create(
    path: string,
    plan: Pick<Plan, "spec" | "seed">,
    origin?: Origin,
    fill?: (folder: RunFolder) => Promise<void> | void,
  ) {
    const isLeftOver = (name: string) => name === LARGE_FILES && existsSync(join(path, "lock"));
    const folder = new RunFolder(path),
      refuseIfUsed = () => {
        if (listFolder(path).every((name) => name === "lock" || isLeftOver(name) || name.endsWith(".partial"))) return;
        const advice = folder.exists ? "resume that run, or choose another folder" : "choose a new or empty folder";
        throw new Refusal("conflict", `${path} is not empty, and nothing is overwritten; ${advice}`);
      };
    try {
      refuseIfUsed();
      folder.disk.makeFolder(path);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      throw new Refusal(
        "conflict",
        `Cannot make the folder ${path}: ${messageOf(error).split(": ")[0]}; choose another`,
      );
    }
    using _lock = folder.lock();
    refuseIfUsed();
    // A process may have been killed before it had written the spec that goes with them.
    folder.disk.remove(folder.file(LARGE_FILES));
    await fill?.(folder);
    folder.writeSpec(plan.spec);
    folder.writeProvenance({
      format: FOLDER_FORMAT,
      createdAt: new Date().toISOString(),
      seed: plan.seed,
      origin,
      legs: [],
    });
    folder.disk.sync();
    return folder;
  }

  file(...names: string[]): string {
    return join(this.path, ...names);
  }

  get exists(): boolean {
    return existsSync(this.file("spec.json"));
  }

  #read<T>(name: string): T {
    try {
      return readJson<T>(this.file(name));
    } catch (error) {
      const cause = this.exists ? `its ${name} cannot be read (${messageOf(error)})` : "it has no spec.json";
      throw new Refusal("missing", `${this.path} is not a run's folder: ${cause}; give the folder that a run wrote`);
    }
  }

  provenance(): Provenance {
    // The spec is written first, so a run that was stopped between the two has no provenance yet.
    if (this.exists && !existsSync(this.file("provenance.json"))) {
      return { format: FOLDER_FORMAT, createdAt: new Date().toISOString(), legs: [] };
    }
    const provenance = this.#read<Provenance>("provenance.json");
    if (provenance.format <= FOLDER_FORMAT) return provenance;
    throw new Refusal(
      "conflict",
      `${this.path} has format ${provenance.format}, and this coldcloud reads ${FOLDER_FORMAT}; update it`,
    );
  }

  /** Its frames came from another program, and nothing could compute them again. */
  get isImported(): boolean {
    return this.exists && this.#read<{ model?: unknown } | null>("spec.json")?.model === "recorded";
  }

  refuseIfImported(): void {
    if (this.isImported) refuseToCompute();
  }

  get isSweep(): boolean {
    return this.exists && isSweep(this.#read("spec.json"));
  }

  spec(): unknown {
    return withFiles(this.#read("spec.json"), this.largeFiles());
  }

  largeFiles(): Files {
    return existsSync(this.file(LARGE_FILES)) ? this.#read(LARGE_FILES) : {};
  }

  plan(limit?: PlanOptions["limit"]): Plan {
    if (this.isSweep) {
      throw new Refusal(
        "conflict",
        `${this.path} holds a sweep; give one of its runs, such as ${this.file("points", "0")}`,
      );
    }
    const inherited = !!this.provenance().origin || this.isImported;
    return planRun(this.spec(), { inherited, limit });
  }

  /** As the last solver left it. */
  summary(): Summary | undefined {
    try {
      return readJson(this.file("summary.json"));
    } catch {
      return undefined;
    }
  }

  exhibits(): Exhibit[][] {
    return existsSync(this.file("exhibits.json")) ? this.#read("exhibits.json") : [];
  }

  writeSpec(spec: Plan["spec"]): void {
    const { files } = spec as { files?: Files }, isLarge = attachedBytes(files) > LARGEST_INLINE_BYTES;
    if (isLarge && !existsSync(this.file(LARGE_FILES))) this.disk.replaceJson(this.file(LARGE_FILES), files, true);
    this.disk.replaceJson(this.file("spec.json"), isLarge ? { ...spec, files: undefined } : spec, true);
  }

  writeProvenance(provenance: Provenance): void {
    this.disk.replaceJson(this.file("provenance.json"), provenance, true);
  }

  writeSummary(summary: Summary): void {
    this.disk.replaceJson(this.file("summary.json"), summary);
  }

  /** The paths of the checkpoints, newest first. */
  checkpoints(): string[] {
    const names = listFolder(this.file("checkpoints")).filter((name) => /^\d+\.ckpt$/.test(name));
    return names.sort((a, b) => parseInt(b) - parseInt(a)).map((name) => this.file("checkpoints", name));
  }

  /** The right to write the run, until the file is closed or the process ends, however it does. */
  lock(): Deno.FsFile {
    const lock = tryLock(this.file("lock"));
    if (lock) return lock;
    throw new Refusal("conflict", `Another process is writing ${this.path}; stop it, or wait until it is done`);
  }
}

export function tryLock(path: string): Deno.FsFile | undefined {
  const file = Deno.openSync(path, { write: true, create: true });
  if (file.tryLockSync(true)) return file;
  file.close();
}
