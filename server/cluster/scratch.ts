import { randomUUID } from "node:crypto";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf, slugOf } from "../../core/format.ts";
import { Refusal } from "../../core/run/messages.ts";
import { listFolder } from "../storage/disk.ts";
import { tryLock } from "../storage/run_folder.ts";

function removeIfAbandoned(folder: string): void {
  try {
    // One without a lock is still being made.
    Deno.statSync(join(folder, "lock"));
    using lock = tryLock(join(folder, "lock"));
    if (lock) Deno.removeSync(folder, { recursive: true });
  } catch {
    // It is another user's.
  }
}

/** A private folder for a worker. Those that killed workers of this machine have left there are removed. */
export function makeScratch(parent = tmpdir()): Disposable & { path: string } {
  // On a shared disk, a lock may not show on other machines.
  const prefix = `coldcloud-worker-${slugOf(hostname())}.`, path = join(parent, prefix + randomUUID());
  try {
    for (const name of listFolder(parent)) if (name.startsWith(prefix)) removeIfAbandoned(join(parent, name));
    Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
    const lock = tryLock(join(path, "lock.partial"))!;
    Deno.renameSync(join(path, "lock.partial"), join(path, "lock"));
    return { path, [Symbol.dispose]: () => (lock.close(), Deno.removeSync(path, { recursive: true })) };
  } catch (error) {
    const cause = messageOf(error).split(": ")[0];
    throw new Refusal(
      "conflict",
      `Cannot keep scratch files in ${parent}: ${cause}; give another folder with --scratch`,
    );
  }
}
