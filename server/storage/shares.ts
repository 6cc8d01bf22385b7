import { createHash, randomBytes } from "node:crypto";
import type { DatabaseSync } from "node:sqlite";
import { Refusal, type Share } from "../../core/run/messages.ts";

const MOST_SHARES = 100;

export type Grant = Share & { run: string };

const hashOf = (secret: string) => createHash("sha256").update(secret).digest("hex");
const COLUMNS = "id, run, label, steer, expires_at AS expiresAt";
const toGrant = (row: object) => ({ ...row, steer: !!(row as { steer: number }).steer }) as Grant;

/** Links that open one run. Only a hash of each secret is kept, so a copy of the database opens nothing. */
export class Shares {
  constructor(readonly database: DatabaseSync) {}

  create(
    run: string,
    { label, steer, hours }: { label: string; steer: boolean; hours: number },
  ): Grant & { secret: string } {
    this.database.prepare("DELETE FROM shares WHERE expires_at <= ?").run(new Date().toISOString());
    if (this.of(run).length >= MOST_SHARES) {
      throw new Refusal("limit", `A run has at most ${MOST_SHARES} links; revoke one`);
    }
    const id = randomBytes(6).toString("hex"), secret = randomBytes(24).toString("base64url");
    const expiresAt = new Date(Date.now() + hours * 3_600_000).toISOString();
    this.database.prepare("INSERT INTO shares VALUES (?, ?, ?, ?, ?, ?)").run(
      id,
      run,
      hashOf(secret),
      label,
      Number(steer),
      expiresAt,
    );
    return { id, run, label, steer, expiresAt, secret };
  }

  #valid(where: string, value: string): Grant[] {
    return this.database.prepare(`SELECT ${COLUMNS} FROM shares WHERE ${where} = ? AND expires_at > ? ORDER BY rowid`)
      .all(value, new Date().toISOString()).map(toGrant);
  }

  of(run: string): Grant[] {
    return this.#valid("run", run);
  }

  find(secret: string): Grant | undefined {
    return this.#valid("secret_hash", hashOf(secret))[0];
  }

  revoke(run: string, id: string): void {
    const { changes } = this.database.prepare("DELETE FROM shares WHERE run = ? AND id = ?").run(run, id);
    if (!changes) throw new Refusal("missing", "The run has no such link");
  }
}
