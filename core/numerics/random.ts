/** Uniform numbers in [0, 1) from Chris Doty-Humphrey's small fast counter generator. Each stream is independent. */
export function randomStream(seed: number, stream = 0): () => number {
  let a = seed | 0, b = stream | 0, c = 0x9e3779b9 | 0, counter = 1;
  const next = () => {
    const result = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = ((c << 21 | c >>> 11) + result) | 0;
    return (result >>> 0) / 2 ** 32;
  };
  // Similar seeds have parted ways after this many rounds.
  for (let round = 0; round < 15; round++) next();
  return next;
}
