import type { DatabaseSync } from "node:sqlite";
import type { Action, RunInfo } from "../../core/run/messages.ts";
import { readPointId } from "../../core/run/sweep.ts";

/** The server's list of runs, in the order in which they came, which is also its queue. */
export class RunIndex {
  constructor(readonly database: DatabaseSync) {}

  save(info: RunInfo, wish: Action): void {
    // A sweep's bytes are those of its points, which have rows of their own.
    const bytes = info.sweep ? 0 : info.diskBytes;
    this.database.prepare(
      `INSERT INTO runs (id, status, wish, disk_bytes, info, sweep) VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE
       SET status = excluded.status, wish = excluded.wish, disk_bytes = excluded.disk_bytes, info = excluded.info`,
    ).run(info.id, info.status, wish, bytes, JSON.stringify(info), readPointId(info.id)?.sweep ?? null);
  }

  find(id: string): RunInfo | undefined {
    const row = this.database.prepare("SELECT info FROM runs WHERE id = ?").get(id);
    return row && JSON.parse(row.info as string);
  }

  ids(): Set<string> {
    return new Set(
      this.database.prepare("SELECT id FROM runs WHERE sweep IS NULL").all().map(({ id }) => id as string),
    );
  }

  /** Without the points of sweeps. */
  newestFirst(): RunInfo[] {
    return this.database.prepare("SELECT info FROM runs WHERE sweep IS NULL ORDER BY position DESC").all().map((row) =>
      JSON.parse(row.info as string)
    );
  }

  /** The runs that were waiting or at work when the server last stopped, oldest first. */
  unfinished(): { info: RunInfo; wish: Action }[] {
    return this.database.prepare("SELECT info, wish FROM runs WHERE status IN ('queued', 'running') ORDER BY position")
      .all()
      .map((row) => ({ info: JSON.parse(row.info as string), wish: row.wish as Action }));
  }

  diskBytes(): number {
    return Number(this.database.prepare("SELECT total(disk_bytes) AS bytes FROM runs").get()!.bytes);
  }

  remove(id: string): void {
    this.database.prepare("DELETE FROM runs WHERE id = ?").run(id);
  }
}
