/**
 * How threads share a pass. Its tiles are cut into one range per thread and each range into chunks. A thread claims
 * the chunks of its own range, which its cache may still hold, and then those left in the others. So the leader never
 * waits for a helper that is late, asleep or not yet started, and as a tile's result does not depend on who computes
 * it, neither does any bit of a run.
 */
import type { Engine, RunTiles } from "./backend.ts";

export const MAX_THREADS = 64;

// Words of the control block. Those that threads fight over lie a cache line apart.
const SPACING = 16;
const GENERATION = 0, PASS = 1, TILES = 2, THREADS = 3, CHUNKS_EACH = 4, SLEEPERS = 5, WANTED = 6, GRAIN = 7;
/** In `WANTED`: the run is over. */
const DISMISSED = -1;
const UNFINISHED = SPACING, LEADER_ASLEEP = SPACING + 1;
const unclaimed = (range: number) => SPACING * (2 + range);

const CHUNKS_PER_THREAD = 4;
/** Looks at a word before sleeping on it: some tens of microseconds, about what it costs to be woken. */
const SPINS = 20_000;

function spinWhile(control: Int32Array, word: number, value: number): boolean {
  for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(control, word) !== value) return false;
  return true;
}

function workOnChunks(control: Int32Array, runTiles: RunTiles, thread: number): void {
  const ranges = Atomics.load(control, THREADS);
  for (let i = 0; i < ranges; i++) {
    const range = (thread + i) % ranges;
    for (let left; (left = Atomics.sub(control, unclaimed(range), 1)) > 0;) {
      // Read only now: the claim may belong to a later pass than the one that woke this thread.
      const tiles = control[TILES], each = control[CHUNKS_EACH], chunks = each * control[THREADS];
      const chunk = (range + 1) * each - left;
      const first = Math.floor(chunk * tiles / chunks), end = Math.floor((chunk + 1) * tiles / chunks);
      runTiles(control[PASS], first * control[GRAIN], (end - first) * control[GRAIN], thread);
      const last = Atomics.sub(control, UNFINISHED, 1) === 1;
      if (last && Atomics.load(control, LEADER_ASLEEP)) Atomics.notify(control, UNFINISHED);
    }
  }
}

/** Work that is no pass: piece `index` of what the heap describes at `line`. It must not throw. */
export type Chore = (engine: Engine, line: number, index: number) => void;

/** A chore goes by the negative of its line, and its pieces count as tiles. */
export const withChore = (engine: Engine, chore: Chore): RunTiles => (pass, first, count, thread) => {
  if (pass >= 0) return engine.runTiles(pass, first, count, thread);
  for (let index = first; index < first + count; index++) chore(engine, -pass, index);
};

/** The side of the thread that runs the solver, which is thread 0. */
export class Team {
  readonly control = new Int32Array(new SharedArrayBuffer(4 * unclaimed(MAX_THREADS)));

  /** `tiles` counts runs of `grain` that one thread must take whole. `threads` is at least 2 and at most `tiles`. */
  run(runTiles: RunTiles, pass: number, tiles: number, threads: number, grain = 1): void {
    const control = this.control, each = Math.min(CHUNKS_PER_THREAD, Math.floor(tiles / threads));
    control[PASS] = pass;
    control[TILES] = tiles;
    control[GRAIN] = grain;
    control[THREADS] = threads;
    control[CHUNKS_EACH] = each;
    Atomics.store(control, UNFINISHED, threads * each);
    for (let range = 0; range < threads; range++) Atomics.store(control, unclaimed(range), each);
    Atomics.add(control, GENERATION, 1);
    if (Atomics.load(control, SLEEPERS)) Atomics.notify(control, GENERATION);
    workOnChunks(control, runTiles, 0);
    for (let left; (left = Atomics.load(control, UNFINISHED));) {
      if (!spinWhile(control, UNFINISHED, left)) continue;
      Atomics.store(control, LEADER_ASLEEP, 1);
      Atomics.wait(control, UNFINISHED, left);
      Atomics.store(control, LEADER_ASLEEP, 0);
    }
  }

  /** Helpers numbered `threads` and up sleep until they are wanted again. */
  want(threads: number): void {
    Atomics.store(this.control, WANTED, threads);
    Atomics.notify(this.control, WANTED);
  }

  dismiss(): void {
    this.want(DISMISSED);
    Atomics.add(this.control, GENERATION, 1);
    Atomics.notify(this.control, GENERATION);
  }
}

/** The life of helper `thread` (1 and up). Returns when the team is dismissed. */
export function assist(control: Int32Array, runTiles: RunTiles, thread: number): void {
  while (true) {
    const generation = Atomics.load(control, GENERATION);
    const wanted = Atomics.load(control, WANTED);
    if (wanted === DISMISSED) return;
    if (thread >= wanted) {
      Atomics.wait(control, WANTED, wanted);
      continue;
    }
    if (thread < Atomics.load(control, THREADS)) workOnChunks(control, runTiles, thread);
    if (!spinWhile(control, GENERATION, generation)) continue;
    Atomics.add(control, SLEEPERS, 1);
    Atomics.wait(control, GENERATION, generation);
    Atomics.sub(control, SLEEPERS, 1);
  }
}
