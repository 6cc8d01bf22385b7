import { sleep } from "../../workers/scheduling.ts";

/** Calls `act` at once, and then not again before a `rest` has ended; the last request is never dropped. */
function withRests(rest: () => Promise<unknown>, act: () => void): () => void {
  let resting = false, wanted = false;
  const request = () => {
    if (resting) return void (wanted = true);
    [resting, wanted] = [true, false];
    rest().then(() => {
      resting = false;
      if (wanted) request();
    });
    act();
  };
  return request;
}

/** Acts no more often than the interval. */
export const throttled = (milliseconds: number, act: () => void) => withRests(() => sleep(milliseconds), act);

/** A screen refresh that comes within this time was not held up by drawing. */
const REFRESH_MILLISECONDS = 25;
const REST_PER_DELAY = 2;
/** A hidden tab has no refreshes, so its drawing seems to last for as long as it is hidden. */
const LONGEST_REST_MILLISECONDS = 5000;

/**
 * For an act whose outcome is on show after so many screen `refreshes`. It waits for those, and then longer if they came
 * late, so that a slow device keeps time for its user.
 */
export const pacedByDrawing = (refreshes: number, act: () => void) =>
  withRests(async () => {
    const due = performance.now() + refreshes * REFRESH_MILLISECONDS;
    for (let n = 0; n < refreshes; n++) await new Promise(requestAnimationFrame);
    const delay = performance.now() - due;
    if (delay > 0) await sleep(Math.min(LONGEST_REST_MILLISECONDS, REST_PER_DELAY * delay));
  }, act);
