/**
 * Each population of fixed norm moves along a great circle, ψ cos θ + u sin θ, with u orthogonal to ψ and of the same
 * norm. The energy is a polynomial in these cosines and sines, so a few sums over the grid give its minimum exactly.
 */
export interface Arc {
  /** Its angle over the common one; at most 1. */
  rate: number;
  /** ⟨ψ, Lψ⟩ and ⟨u, Lu⟩, for the linear part L of the Hamiltonian. */
  linearHere: number;
  linearThere: number;
  /** Re⟨Hψ - μψ, u⟩, half the slope at θ = 0. Taken from the residual, it keeps its digits when it is tiny. */
  slope: number;
  /**
   * `pairs[h][i][j]` integrates this population's moments i with the mean field of population h's moments j. The three
   * kinds of moment are those of (ψ, ψ), (ψ, u) and (u, u).
   */
  pairs: number[][][];
}

const dot = (a: readonly number[], b: readonly number[]) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const total = <T>(items: readonly T[], term: (item: T, i: number) => number) =>
  items.reduce((sum, item, i) => sum + term(item, i), 0);

/** How much of each kind of moment a population has at an angle, and by how much that differs from the start. */
function weightsAt({ rate }: Arc, angle: number) {
  const c = Math.cos(rate * angle), s = Math.sin(rate * angle);
  return { now: [c * c, 2 * c * s, s * s], change: [-s * s, 2 * c * s, s * s] };
}

function derivative(arcs: readonly Arc[], angle: number): number {
  const weights = arcs.map((arc) => weightsAt(arc, angle));
  return total(arcs, ({ rate, linearHere, linearThere, slope, pairs }, g) => {
    const [cc, twice, ss] = weights[g].now;
    const along = slope + total(pairs, (pair, h) => dot(pair[1], weights[h].change));
    const rise = linearThere - linearHere +
      total(pairs, (pair, h) => dot(pair[2], weights[h].now) - dot(pair[0], weights[h].now));
    return rate * ((cc - ss) * along + twice / 2 * rise);
  });
}

const STRIDE = Math.PI / 32;

/** The first minimum downhill, no further than a quarter turn. Going no further keeps a metastable cloud metastable. */
export function bestAngle(arcs: readonly Arc[]): number {
  let low = 0, high = 1e-18;
  while (derivative(arcs, high) < 0) {
    if (high >= Math.PI / 2) return high;
    [low, high] = [high, Math.min(2 * high, high + STRIDE)];
  }
  for (let i = 0; i < 40; i++) {
    const middle = (low + high) / 2;
    if (derivative(arcs, middle) < 0) low = middle;
    else high = middle;
  }
  return high;
}

/** Conjugate gradients lose little if a line search leaves this share of the slope. */
const SLOPE_LEFT = 0.01, MOST_LOOKS = 60;

/** The same with `further` added to the derivative. That is costly, so this starts from a guess and goes by secants. */
export function bestAngleWith(arcs: readonly Arc[], further: (angle: number) => number, guess: number): number {
  const at = (angle: number) => ({ angle, slope: derivative(arcs, angle) + further(angle) }), start = at(0);
  let low = start, high: typeof start | undefined, angle = Math.min(guess || STRIDE, STRIDE);
  for (let looks = 0; looks < MOST_LOOKS; looks++) {
    const found = at(angle), before = low;
    if (Math.abs(found.slope) <= -SLOPE_LEFT * start.slope || found.slope < 0 && angle >= Math.PI / 2) return angle;
    if (found.slope < 0) low = found;
    else high = found;
    const [a, b] = high ? [low, high] : [before, low], width = b.angle - a.angle;
    const zero = b.slope > a.slope ? a.angle - a.slope * width / (b.slope - a.slope) : Infinity;
    if (!high) angle = Math.min(zero, 10 * angle, angle + STRIDE);
    // Rounding may keep the slope from ever being that small.
    else if (width < SLOPE_LEFT * high.angle) break;
    else angle = Math.min(Math.max(zero, a.angle + width / 50), b.angle - width / 50);
  }
  return low.angle;
}

/** Of one population: ⟨ψ, Lψ⟩, and the same for the mean field, which is twice its share of the interaction energy. */
export type Energies = { linear: number; meanField: number };

export function energiesAt(arcs: readonly Arc[], angle: number): Energies[] {
  const weights = arcs.map((arc) => weightsAt(arc, angle).now);
  return arcs.map(({ linearHere, linearThere, slope, pairs }, g) => ({
    linear: dot([linearHere, slope - total(pairs, (pair) => pair[1][0]), linearThere], weights[g]),
    meanField: total(pairs, (pair, h) => dot(pair.map((row) => dot(row, weights[h])), weights[g])),
  }));
}
