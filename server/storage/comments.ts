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
    const { lastInsertRowid } = this.database.prepare("INSERT INTO comments (run, comment) VALUES (?, ?)").run(
      run,
      JSON.stringify(comment),
    );
    this.#copyToFolder(run);
    return { id: Number(lastInsertRowid), ...comment };
  }

  remove(run: string, id: number): void {
    const { changes } = this.database.prepare("DELETE FROM comments WHERE run = ? AND id = ?").run(run, id);
    if (!changes) throw new Refusal("missing", "The run has no such comment");
    this.#copyToFolder(run);
  }

  #copyToFolder(run: string): void {
    const folder = this.folderOf(run);
    folder.disk.replaceJson(folder.file("comments.json"), { format: 1, comments: this.of(run) });
  }
}
