/** A long computation, which yields wherever it may be interrupted. */
export type Work<Result = void> = Generator<void, Result, void>;

/** Does it all at once. */
export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}
