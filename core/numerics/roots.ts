/** Where a function that rises through zero between two ends does so, by bisection. */
export function rootBetween(rising: (x: number) => number, low: number, high: number, halvings = 60): number {
  for (let i = 0; i < halvings; i++) {
    const middle = (low + high) / 2;
    if (rising(middle) < 0) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}
