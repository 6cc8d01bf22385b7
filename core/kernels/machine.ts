import type { Engine } from "./backend.ts";
import { encodePass, type Step } from "./instruction_set.ts";
import { LANES, LINE, RECORD_WORDS } from "./instructions/instruction.ts";
import { type Chore, Team, withChore } from "./team.ts";

/** A pass in the heap, ready to run. */
export interface Program {
  readonly line: number;
  readonly tiles: number;
  /** So many tiles in a row go to one thread, in order. */
  readonly grain: number;
  /** The most threads that would each get enough work to repay the handover. */
  readonly usefulThreads: number;
}

/** Elements handled, summed over a pass's steps, that are worth one more thread. */
const WORK_PER_THREAD = 16_000;

const programAt = (line: number, tiles: number, work: number, grain = 1): Program => ({
  line,
  tiles,
  grain,
  usefulThreads: Math.min(tiles / grain, Math.floor(tiles * work / WORK_PER_THREAD)),
});

/** An engine with its heap's allocator and its threads. Addresses are in lines of `LANES` numbers. */
export class Machine {
  readonly team?: Team;
  readonly maxThreads: number;
  readonly #engine: Engine;
  readonly #capacity: number;
  /** Room for a pass of one step that runs once. */
  readonly #passing: { line: number; words: Int32Array };
  #threads = 1;
  #used = 0;
  #peak = 0;

  /** With a `region` it keeps to those lines, which another machine has reserved and may have used. */
  constructor(engine: Engine, maxThreads = 1, region?: [first: number, end: number]) {
    this.#engine = engine;
    this.#capacity = region?.[1] ?? Math.floor((engine.buffer.byteLength - engine.byteOffset) / LINE);
    if (region) [this.#used, this.#peak] = region;
    this.maxThreads = engine.shared ? maxThreads : 1;
    if (this.maxThreads > 1) this.team = new Team();
    this.threads = this.maxThreads;
    const line = this.upload(new Int32Array(2 * RECORD_WORDS));
    this.#passing = { line, words: new Int32Array(engine.buffer, engine.byteOffset + line * LINE, 2 * RECORD_WORDS) };
  }

  /** How many threads may work at present, up to `maxThreads`. It can change between any two passes. */
  get threads(): number {
    return this.#threads;
  }

  set threads(count: number) {
    this.#threads = Math.min(count, this.maxThreads);
    this.team?.want(this.#threads);
  }

  get peakBytes(): number {
    return this.#peak * LINE;
  }

  /** Reserves zeroed lines, and returns the first. */
  allocate(lines: number): number {
    const first = this.#used;
    if (first + lines > this.#capacity) {
      throw new RangeError(
        `The run needs more than the ${Math.round(this.#capacity * LINE / 1e6)} MB reserved for it; ` +
          `use fewer grid points or simpler expressions`,
      );
    }
    this.#used += lines;
    // Lines past the peak are still zero, and untouched they take no memory.
    if (first < this.#peak) this.numbers(first, Math.min(lines, this.#peak - first) * LANES).fill(0);
    this.#peak = Math.max(this.#peak, this.#used);
    return first;
  }

  /** Returns a function that frees all that is allocated after this call. */
  mark(): () => void {
    const used = this.#used;
    return () => this.#used = used;
  }

  numbers(line: number, length: number): Float64Array {
    return new Float64Array(this.#engine.buffer, this.#engine.byteOffset + line * LINE, length);
  }

  /** Copies `data` to new lines, and returns the first. */
  upload(data: Float64Array | Int32Array): number {
    const line = this.allocate(Math.ceil(data.byteLength / LINE));
    new Uint8Array(this.#engine.buffer, this.#engine.byteOffset + line * LINE, data.byteLength)
      .set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
    return line;
  }

  load(steps: readonly Step[], outers: number, blocks: number, tileLength: number, grain?: number): Program {
    const tiles = steps.length && outers * blocks;
    return programAt(this.upload(encodePass(steps, blocks)), tiles, tileLength * steps.length, grain);
  }

  run({ line, tiles, grain, usefulThreads }: Program): void {
    const threads = Math.min(this.#threads, usefulThreads);
    if (threads > 1) this.team!.run(this.#engine.runTiles, line, tiles / grain, threads, grain);
    else if (tiles) this.#engine.runTiles(line, 0, tiles, 0);
  }

  /** Does the pieces of a chore, each on one thread. The helpers must have been given the same chore. */
  share(chore: Chore, line: number, pieces: number): void {
    const threads = Math.min(this.#threads, pieces), work = withChore(this.#engine, chore);
    if (threads > 1) this.team!.run(work, -line, pieces, threads);
    else work(-line, 0, pieces, 0);
  }

  /** Runs one instruction on each of its tiles, if there are any. `work` is one tile's, in elements handled. */
  runOnce(step: Step, outers: number, blocks: number, work: number): void {
    if (!outers || !blocks) return;
    encodePass([step], blocks, this.#passing.words);
    this.run(programAt(this.#passing.line, outers * blocks, work));
  }

  /** Runs only some of the tiles, on this thread. */
  runPart({ line }: Program, firstTile: number, tileCount: number): void {
    this.#engine.runTiles(line, firstTile, tileCount, 0);
  }
}
