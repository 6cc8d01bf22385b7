/** Where a function that rises through zero between two ends does so, by bisection. */
export function rootBetween(rising: (x: number) => number, low: number, high: number, halvings = 60): number {
  for (let i = 0; i < halvings; i++) {
    const middle = (low + high) / 2;
    if (rising(middle) < 0) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/**
 * The same for a costly function, to a share of `stride`, from a guess that may be off by many of those. It closes in
 * by false position, with the Illinois rule. NaN, if the function never changes its sign.
 */
export function rootNear(rising: (x: number) => number, guess: number, stride: number, share = 1e-11): number {
  let [a, atA] = [guess, rising(guess)], [b, atB] = [a, atA];
  for (let reach = atA < 0 ? stride : -stride; atA * atB > 0; reach *= 4) {
    if (!Number.isFinite(reach)) return NaN;
    [a, atA] = [b, atB];
    atB = rising(b += reach);
  }
  for (let round = 0; round < 200 && atB && Math.abs(b - a) > share * stride; round++) {
    const next = Number.isFinite(atA - atB) ? b - atB * (b - a) / (atB - atA) : (a + b) / 2, atNext = rising(next);
    if (Math.abs(next - b) <= share * stride && round) return next;
    [a, atA] = atNext * atB < 0 ? [b, atB] : [a, atA / 2];
    [b, atB] = [next, atNext];
  }
  return b;
}
