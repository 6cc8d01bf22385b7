/**
 * The energy along the great circle ψ cos θ + u sin θ, for u orthogonal to ψ and of the same norm, is a polynomial in
 * cos θ and sin θ. So a few sums over the grid give its minimum exactly. All sums are per particle.
 */
export interface Circle {
  /** ⟨ψ, Lψ⟩ and ⟨u, Lu⟩, for the linear part L of the Hamiltonian. */
  linearHere: number;
  linearThere: number;
  /** Re⟨Hψ - μψ, u⟩, half the slope at θ = 0. Taken from the residual, it keeps its digits when it is tiny. */
  slope: number;
  /** Integrals of g times pairs of a = |ψ|², b = Re(ψ* u) and d = |u|². */
  aa: number;
  ab: number;
  ad: number;
  bb: number;
  bd: number;
  dd: number;
}

function derivative({ linearHere, linearThere, slope, aa, ab, ad, bb, bd, dd }: Circle, angle: number): number {
  const c = Math.cos(angle), s = Math.sin(angle), cc = c * c, ss = s * s;
  return (cc - ss) * slope + ss * ((1 - 4 * cc) * ab + (3 * cc - ss) * bd) +
    c * s * (linearThere - linearHere - cc * aa + (cc - ss) * (ad + 2 * bb) + ss * dd);
}

/** The first minimum downhill, no further than a quarter turn. Going no further keeps a metastable cloud metastable. */
export function bestAngle(circle: Circle): number {
  const STRIDE = Math.PI / 32;
  let low = 0, high = 1e-18;
  while (derivative(circle, high) < 0) {
    if (high >= Math.PI / 2) return high;
    [low, high] = [high, Math.min(2 * high, high + STRIDE)];
  }
  for (let i = 0; i < 40; i++) {
    const middle = (low + high) / 2;
    if (derivative(circle, middle) < 0) low = middle;
    else high = middle;
  }
  return high;
}

export function energiesAt(circle: Circle, angle: number): { linear: number; interaction: number } {
  const { linearHere, linearThere, slope, aa, ab, ad, bb, bd, dd } = circle;
  const c = Math.cos(angle), s = Math.sin(angle), cc = c * c, ss = s * s, cs = c * s;
  return {
    linear: cc * linearHere + 2 * cs * (slope - ab) + ss * linearThere,
    interaction: (cc * cc * aa + 4 * cs * (cc * ab + ss * bd) + cc * ss * (2 * ad + 4 * bb) + ss * ss * dd) / 2,
  };
}
