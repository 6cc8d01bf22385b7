/** Chooses step lengths from error estimates, after Auzinger et al., ASC Report 14/2017, Eqs. (3.3) and (3.4). */

export const CONTROLS = ["plain", "filtered"] as const;
export type Control = typeof CONTROLS[number];

/** A step that was tried. `ratio` is its error as a share of the tolerance. */
export type Trial = { length: number; ratio: number };

const SAFETY = 0.9, MOST_CHANGE = 4, FILTER_GAIN = 0.25;
/** The filter alone could answer a rejected step with a longer one, for ever. */
const MOST_AFTER_REJECTION = 0.99;

export const isAccepted = ({ ratio }: Trial) => ratio < 1;

/** The length to try after `trial`. `before` is the last accepted step before it. */
export function nextLength(control: Control, order: number, trial: Trial, before?: Trial): number {
  const { length, ratio } = trial;
  const growth = control === "filtered" && before
    ? ((ratio * before.ratio) ** (1 / (order + 1)) * length / before.length) ** -FILTER_GAIN
    : ratio ** (-1 / (order + 1));
  const factor = Math.min(SAFETY * growth, isAccepted(trial) ? MOST_CHANGE : MOST_AFTER_REJECTION);
  // An error that is not a number fails the comparison, and so gets the shortest step.
  return length * (factor > 1 / MOST_CHANGE ? factor : 1 / MOST_CHANGE);
}
