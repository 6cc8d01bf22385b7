import { DatabaseSync } from "node:sqlite";
import { Refusal } from "../../core/run/messages.ts";

/** Entry n takes the database from version n to n + 1. */
const MIGRATIONS = [
  `CREATE TABLE runs (
     position INTEGER PRIMARY KEY AUTOINCREMENT,
     id TEXT NOT NULL UNIQUE,
     status TEXT NOT NULL,
     wish TEXT NOT NULL,
     disk_bytes INTEGER NOT NULL,
     info TEXT NOT NULL
   );
   CREATE TABLE shares (
     id TEXT PRIMARY KEY,
     run TEXT NOT NULL REFERENCES runs (id) ON DELETE CASCADE,
     secret_hash TEXT NOT NULL UNIQUE,
     label TEXT NOT NULL,
     steer INTEGER NOT NULL,
     expires_at TEXT NOT NULL
   );
   CREATE TABLE comments (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     run TEXT NOT NULL REFERENCES runs (id) ON DELETE CASCADE,
     comment TEXT NOT NULL
   );
   CREATE INDEX comments_by_run ON comments (run);`,
  `ALTER TABLE runs ADD COLUMN sweep TEXT REFERENCES runs (id) ON DELETE CASCADE;
   CREATE INDEX runs_by_sweep ON runs (sweep);
   CREATE INDEX shares_by_run ON shares (run);`,
];

export function openDatabase(path: string): DatabaseSync {
  const database = new DatabaseSync(path);
  database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;");
  const version = Number(database.prepare("PRAGMA user_version").get()!.user_version);
  if (version > MIGRATIONS.length) {
    database.close();
    throw new Refusal(
      "conflict",
      `${path} has format ${version}, and this coldcloud reads ${MIGRATIONS.length}; update it`,
    );
  }
  for (let next = version; next < MIGRATIONS.length; next++) {
    database.exec(`BEGIN; ${MIGRATIONS[next]} PRAGMA user_version = ${next + 1}; COMMIT;`);
  }
  return database;
}
