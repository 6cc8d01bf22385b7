/** The solver's entry on a server: a process of its own, so that a crash or want of memory ends this run alone. */
import { sleep } from "../workers/scheduling.ts";
import { serveSolver } from "../workers/solver_entry.ts";
import { processChannel } from "./process_channel.ts";
import type { SolverSource } from "./solver_launch.ts";
import { Disk } from "./storage/disk.ts";
import { FolderStore } from "./storage/folder_store.ts";
import { FrameSpool } from "./storage/frame_spool.ts";
import { RunFolder, tryLock } from "./storage/run_folder.ts";

/** The solver of a server that was killed may still be writing its last checkpoint. */
const LOCK_PATIENCE_MILLISECONDS = 120_000;

const channel = processChannel(Deno.stdin.readable, Deno.stdout.writable);
let working = false;

const solver = serveSolver(channel.endpoint, ({ folder: path, spooled }: SolverSource) => {
  const folder = new RunFolder(path, new Disk(Deno, !spooled)), plan = folder.plan();
  const takeLock = async () => {
    for (const began = Date.now(); Date.now() - began < LOCK_PATIENCE_MILLISECONDS; await sleep(25)) {
      const lock = tryLock(folder.file("lock"));
      if (!lock) continue;
      working = true;
      return lock;
    }
    return folder.lock();
  };
  return new FolderStore(folder, plan, takeLock, spooled ? (kept) => new FrameSpool(folder, plan, kept) : undefined);
});

// A terminal or a service manager signals the server and its solvers together.
for (const signal of ["SIGINT", "SIGTERM"] as const) Deno.addSignalListener(signal, () => solver()?.command("suspend"));

channel.ended.then(async () => {
  if (working) await solver()!.finish();
  Deno.exit(0);
});
