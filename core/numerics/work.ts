/** A long computation, which yields wherever it may be interrupted. */
export type Work<Result = void> = Generator<void, Result, void>;
