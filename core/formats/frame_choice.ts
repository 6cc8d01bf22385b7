/** Which of a run's frames go into a format that has one grid and one interval of time. */
import { formatNumber } from "../format.ts";
import type { Moment } from "../run/model.ts";
import { refuse } from "../spec/faults.ts";
import type { Warn } from "./data_set.ts";

export interface FrameSelection {
  /** As a slice in Python: `end` is left out, and negative numbers count from the end. */
  frames?: { begin?: number; end?: number; stride?: number };
  /** Only this stage's frames, among which `frames` then counts. */
  stage?: number;
  /** Every frame is kept, and its number stands for its time. */
  numbered?: boolean;
}

/** `number` is the one that `frames` knows it by. */
export type ChosenFrame = Moment & { index: number; number: number };

const onOneGrid = (a: Moment, b: Moment) => [0, 1, 2].every((axis) => a.stretch?.[axis] === b.stretch?.[axis]);

/** The longest stretch of frames that share a grid and, unless they are numbered, an interval. */
function longestEven(frames: readonly ChosenFrame[], numbered?: boolean): ChosenFrame[] {
  const gap = (i: number) => frames[i].time - frames[i - 1].time;
  let best = [0, 1];
  for (let first = 0, i = 1; i < frames.length; i++) {
    const rounding = 1e-9 * gap(i) + 8 * Number.EPSILON * Math.abs(frames[i].time);
    if (!onOneGrid(frames[i], frames[i - 1])) first = i;
    else if (!numbered && Math.abs(gap(i) - gap(first + 1)) > rounding) first = i - 1;
    if (i + 1 - first >= best[1] - best[0]) best = [first, i + 1];
  }
  return frames.slice(best[0], best[1]);
}

export const areEven = (frames: readonly ChosenFrame[]) => longestEven(frames).length === frames.length;

/** Frames that wait for the end of a step lie a little off their beat, and are taken as even up to this offset. */
const MOST_OFFSET = 0.1;

/** The furthest that a frame lies from even times between the same ends, as a share of their interval. */
function offsetOf(frames: readonly ChosenFrame[]): number {
  const times = frames.map(({ time }) => time), interval = intervalOf(times);
  return times.reduce((most, time, i) => Math.max(most, Math.abs((time - times[0]) / interval - i)), 0);
}

function selected(moments: readonly Moment[], { frames = {}, stage }: FrameSelection): ChosenFrame[] {
  if (!moments.length) {
    refuse([], `The run has stored no frames; let it go further, or check "output.fields" in its spec`);
  }
  const own = moments.map((at, index) => ({ ...at, index })).filter((at) => stage === undefined || at.stage === stage);
  if (!own.length) {
    const stages = [...new Set(moments.map((at) => at.stage))];
    refuse([], `--stage ${stage} has no stored frames; give ${stages.join(" or ")}, counted from 0`);
  }
  const { begin, end, stride = 1 } = frames;
  const chosen = own.map((at, number) => ({ ...at, number })).slice(begin, end).filter((_, i) => i % stride === 0);
  if (chosen.length) return chosen;
  refuse([], `--frames ${begin ?? ""}:${end ?? ""} holds no frame; there are ${own.length}, counted from 0`);
}

export function chooseFrames(moments: readonly Moment[], selection: FrameSelection, warn: Warn): ChosenFrame[] {
  const all = selected(moments, selection), { numbered, frames: { stride = 1 } = {} } = selection;
  const frames = numbered ? all : all.filter(({ time }, i) => time !== all[i + 1]?.time);
  if (frames.length < all.length) {
    const count = all.length - frames.length;
    warn(`Of frames that share a time only the last is kept, which leaves out ${count}; --numbered keeps them all`);
  }
  const even = longestEven(frames, numbered), last = frames.at(-1)!;
  if (even.length === frames.length) return frames;
  const isOneGrid = frames.every((at) => onOneGrid(at, last));
  // A stage ends with a frame whether or not one is due, so most runs are even only without their last.
  const candidates = !isOneGrid ? [] : frames.length > 3 ? [frames, frames.slice(0, -1)] : [frames];
  const kept = candidates.find(areEven) ?? candidates.find((own) => offsetOf(own) <= MOST_OFFSET);
  if (kept && kept !== frames) {
    warn(
      `The last frame, at t = ${formatNumber(last.time, 7)}, is off the beat of the others and is left out; ` +
        `--frames ${last.number}: gives it alone, and --numbered keeps them all`,
    );
  }
  if (kept && !areEven(kept)) {
    warn(
      `The frames' true times, which a table lists, are up to ${formatNumber(100 * offsetOf(kept), 2)}% of an ` +
        "interval from the even ones that are written; for exact ones, make framesEvery a multiple of a fixed dt",
    );
  }
  if (kept) return kept;
  const range = `--frames ${even[0].number}:${even.at(-1)!.number + 1}${stride > 1 ? `:${stride}` : ""}`;
  refuse(
    [],
    isOneGrid
      ? `The frames are not evenly spaced in time, as the format needs; give ${range} for the ${even.length} that ` +
        `are, choose a --stage, or give --numbered to keep them all with their numbers for times`
      : `The grid expands from frame to frame, and the format has only one; give ${range} for those that share one, ` +
        `or a single frame such as --frames ${last.number}:`,
  );
}

/** Of even times. `known` is the interval that they were made from, with digits that they may have lost. */
export function intervalOf(times: readonly number[], known?: number): number {
  if (times.length < 2) return known ?? 1;
  const mean = (times.at(-1)! - times[0]) / (times.length - 1);
  return known ? known * Math.round(mean / known) : Number(mean.toPrecision(15));
}
