import * as fc from "fast-check";
import { expect, test } from "vitest";
import { readCheckpoint, writeCheckpoint } from "../../server/storage/checkpoint_file.ts";
import { Disk } from "../../server/storage/disk.ts";
import { FolderArchive } from "../../server/storage/folder_archive.ts";
import { FolderStore } from "../../server/storage/folder_store.ts";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { Solver } from "../../workers/solver.ts";
import { BEST, valuesOf } from "../support/engines.ts";
import { fingerprint, newFolder, unsynced, work } from "../support/folders.ts";
import { killCommandLine, killServer } from "../support/kills.ts";
import { freshPath } from "../support/processes.ts";
import { quench, results, stirred } from "../support/specs.ts";

/**
 * The real file system, but for the operations that `fails` picks by number. A write that fails gets halfway,
 * and a sync that does not fail takes no time.
 */
function failingDisk(fails) {
  const state = { operations: 0, failed: false };
  const guarded = (target, name) => (...args) => {
    if (!fails(state.operations++, name)) return target[name](...args);
    state.failed = true;
    if (name === "writeSync") target.writeSync(args[0].subarray(0, args[0].length >> 1));
    throw new Error("No space left on device (os error 28)");
  };
  const wrap = (target, names) => Object.fromEntries(names.map((name) => [name, guarded(target, name)]));
  const openSync = (...args) => {
    const file = guarded(Deno, "openSync")(...args);
    return {
      ...wrap(file, ["writeSync", "truncateSync"]),
      ...wrap({ syncSync() {} }, ["syncSync"]),
      seekSync: file.seekSync.bind(file),
      [Symbol.dispose]: () => file.close(),
    };
  };
  return Object.assign(state, {
    disk: new Disk({ ...wrap(Deno, ["renameSync", "mkdirSync", "removeSync"]), openSync }),
  });
}

const SMALL = quench(1, 32, 0, {
  interaction: 1,
  stages: [{ task: "evolve", duration: 0.004, dt: 0.001, output: { framesEvery: 0.002 } }],
});

function expectToOpen(path) {
  const archive = new FolderArchive(path, new RunFolder(path).plan());
  archive.moments.forEach((_, index) =>
    expect(valuesOf(archive.field(index)).flat().every(Number.isFinite)).toBe(true)
  );
  for (const row of archive.rows(0)) expect(row[1]).toBeCloseTo(1, 9);
}

test.each([
  ["once", (operation, chosen) => operation === chosen],
  ["and all after it", (operation, chosen) => operation >= chosen],
])("failing each storage operation in turn, %s, leaves a run that opens and resumes", async (_, fails) => {
  const whole = await newFolder(SMALL), wanted = await work(whole);
  let chosen = 0;
  for (;; chosen++) {
    const { path } = await newFolder(SMALL), trial = failingDisk((operation) => fails(operation, chosen));
    const { status, error } = await work(new RunFolder(path, trial.disk), { checkpointSeconds: 0 });
    if (!trial.failed) break;
    if (status !== "completed") {
      expect([chosen, status, error]).toEqual([chosen, "paused", expect.stringContaining("disk is full")]);
    }
    expectToOpen(path);
    expect(results(await work(unsynced(path))), `operation ${chosen}`).toEqual(results(wanted));
    expect(fingerprint(path), `operation ${chosen}`).toEqual(fingerprint(whole.path));
    Deno.removeSync(path, { recursive: true });
  }
  expect(chosen).toBeGreaterThan(200);
});

test("a full disk pauses a run in memory, which goes on when there is room, with nothing lost or doubled", async () => {
  const spec = stirred(20_000, { output: { framesEvery: 0.5, seriesEvery: 0.1 } }),
    [whole, { path }] = await Promise.all([newFolder(spec), newFolder(spec)]);
  let pauses = 0;
  const isFull = () => pauses < 2 && store.counts.frames > 20 * (pauses + 1);
  const folder = new RunFolder(path, failingDisk((_, name) => isFull() && name === "writeSync").disk),
    store = new FolderStore(folder, folder.plan()),
    solver = new Solver(store);
  solver.start({ library: BEST.library, threads: 1, maxThreads: 1, checkpointSeconds: 1000 });
  for (let update; !(update = await solver.next()).last;) {
    if (update.summary.status === "paused" && update.answered === pauses) {
      expect([update.summary.error, update.checkpointed]).toEqual([expect.stringContaining("disk is full"), false]);
      pauses++;
      solver.command("run");
    }
  }
  expect(pauses).toBe(2);
  expect(results(folder.summary())).toEqual(results(await work(whole)));
  expect(fingerprint(path)).toEqual(fingerprint(whole.path));
});

test("a damaged checkpoint falls back to the one before and says so, and only the last few are kept", async () => {
  const folder = await newFolder(stirred(8000)),
    wanted = await work(folder, { checkpointSeconds: 0, interrupt: (count) => count % 100 === 0 }),
    outputs = fingerprint(folder.path);
  expect(folder.checkpoints()).toHaveLength(3);
  const [newest, second] = folder.checkpoints(), bytes = Deno.readFileSync(newest);
  bytes[1000] ^= 1;
  Deno.writeFileSync(newest, bytes);
  Deno.truncateSync(second, 20);
  const resumed = await work(new RunFolder(folder.path));
  expect(resumed.warnings.slice(0, 2)).toEqual([
    expect.stringMatching(/damaged \(its checksum does not match\), so the run goes on from the one at t = /),
    expect.stringMatching(/damaged \(it is cut short\)/),
  ]);
  for (const path of folder.checkpoints()) Deno.truncateSync(path, 0);
  const restarted = await work(new RunFolder(folder.path));
  expect(restarted.warnings[0]).toMatch(/starts again from the beginning/);
  expect([results(resumed), results(restarted), fingerprint(folder.path)]).toEqual([
    results(wanted),
    results(wanted),
    outputs,
  ]);
});

test("any checkpoint reads back exactly, and any one changed byte is noticed", async () => {
  const path = freshPath(), pieces = fc.array(fc.float64Array({ maxLength: 40 }), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(
      pieces,
      pieces,
      fc.double({ noNaN: true, noDefaultInfinity: true, min: 1e-300 }),
      fc.nat(),
      (a, b, value, place) => {
        {
          using file = Deno.openSync(path, { write: true, create: true, truncate: true });
          writeCheckpoint(file, { run: {}, at: {}, outputs: {}, task: { values: { value }, arrays: { a, b } } });
        }
        const { task } = readCheckpoint(path), flat = (pieces) => Array.from(pieces, (piece) => [...piece]).flat();
        expect([task.values, flat(task.arrays.a), flat(task.arrays.b)]).toEqual([{ value }, flat(a), flat(b)]);
        const bytes = Deno.readFileSync(path);
        bytes[place % bytes.length] ^= 0x10;
        Deno.writeFileSync(path, bytes);
        expect(() => readCheckpoint(path)).toThrow(/checksum/);
      },
    ),
    { seed: 7, numRuns: 100 },
  );
});

test("killing the command line at random moments changes no result", async () => {
  expect(await killCommandLine(4, 1)).toBeGreaterThan(0);
});

test("killing the server at random moments loses no accepted run and changes no result", async () => {
  expect(await killServer(4, 3)).toBeGreaterThan(0);
});
