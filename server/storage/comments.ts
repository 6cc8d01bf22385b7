import type { DatabaseSync } from "node:sqlite";
import { type Comment, Refusal } from "../../core/run/messages.ts";
import type { RunFolder } from "./run_folder.ts";

const MOST_COMMENTS = 500;

/** Comments on runs. Each change is copied to the run's folder, so that they travel with it. */
export class Comments {
  constructor(readonly database: DatabaseSync, readonly folderOf: (run: string) => RunFolder) {}

  of(run: string): Comment[] {
    return this.database.prepare("SELECT id, comment FROM comments WHERE run = ? ORDER BY id").all(run)
      .map(({ id, comment }) => ({ id, ...JSON.parse(comment as string) }));
  }

  add(run: string, draft: Omit<Comment, "id" | "createdAt">): Comment {
    if (this.of(run).length >= MOST_COMMENTS) {
      throw new Refusal("limit", `A run has at most ${MOST_COMMENTS} comments; delete some`);
    }
    const comment = { ...draft, createdAt: new Date().toISOString() };
    const { lastInsertRowid } = this.#change(
      run,
      () =>
        this.database.prepare("INSERT INTO comments (run, comment) VALUES (?, ?)").run(run, JSON.stringify(comment)),
    );
    return { id: Number(lastInsertRowid), ...comment };
  }

  remove(run: string, id: number): void {
    this.#change(run, () => {
      const { changes } = this.database.prepare("DELETE FROM comments WHERE run = ? AND id = ?").run(run, id);
      if (!changes) throw new Refusal("missing", "The run has no such comment");
    });
  }

  /** A change whose copy fails is undone, so that whoever tries again does not make it twice. */
  #change<Result>(run: string, write: () => Result): Result {
    this.database.exec("BEGIN");
    try {
      const result = write(), folder = this.folderOf(run);
      folder.disk.replaceJson(folder.file("comments.json"), { format: 1, comments: this.of(run) });
      this.database.exec("COMMIT");
      return result;
    } finally {
      if (this.database.isTransaction) this.database.exec("ROLLBACK");
    }
  }
}
