/** Calls `act` at once, and then no more often than the interval; the last request is never dropped. */
export function throttled(milliseconds: number, act: () => void): () => void {
  let resting = false, wanted = false;
  const request = () => {
    if (resting) return void (wanted = true);
    [resting, wanted] = [true, false];
    setTimeout(() => {
      resting = false;
      if (wanted) request();
    }, milliseconds);
    act();
  };
  return request;
}
