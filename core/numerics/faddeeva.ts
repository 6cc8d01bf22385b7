/** w(z) = exp(-z²) erfc(-iz) in the upper half plane, by Weideman's series: SIAM J. Numer. Anal. 31, 1497 (1994). */
const TERMS = 40, SCALE = Math.sqrt(TERMS / Math.SQRT2);

/** The cosine series of (L² + t²) exp(-t²) in the angle of t = L tan(θ / 2), from the highest term down. */
const SERIES = Float64Array.from({ length: TERMS }, (_, i) => {
  let sum = 0;
  for (let j = 1 - 2 * TERMS; j < 2 * TERMS; j++) {
    const angle = j * Math.PI / (2 * TERMS), t = SCALE * Math.tan(angle / 2);
    sum += (SCALE ** 2 + t * t) * Math.exp(-t * t) * Math.cos((TERMS - i) * angle);
  }
  return sum / (4 * TERMS);
});

/** The real part, at z = x + iy. */
export function faddeeva(x: number, y: number): number {
  // d = 1 / (L - iz), and the series is in (L + iz) d = 2 L d - 1.
  const size = (SCALE + y) ** 2 + x * x, dRe = (SCALE + y) / size, dIm = x / size;
  const uRe = 2 * SCALE * dRe - 1, uIm = 2 * SCALE * dIm;
  let re = 0, im = 0;
  for (let i = 0; i < TERMS; i++) {
    const next = re * uRe - im * uIm + SERIES[i];
    im = re * uIm + im * uRe;
    re = next;
  }
  return 2 * (re * (dRe * dRe - dIm * dIm) - 2 * im * dRe * dIm) + dRe / Math.sqrt(Math.PI);
}
