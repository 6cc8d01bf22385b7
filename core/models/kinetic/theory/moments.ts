/**
 * The linearised Boltzmann equation for the quadrupole mode, with f - f₀ = f₀ (1 - f₀) Σ c φ. Each φ is one of the
 * tensors rr, rp and pp times powers of r², p² and r·p. All are homogeneous, so a radius is integrated apart.
 */
import { BandMatrix } from "../../../numerics/banded.ts";
import { legendreRule } from "../../../numerics/quadrature.ts";
import { dot } from "../../../numerics/vectors.ts";
import { energyPerAtom, occupationAt, pairWeight, radialRule, type RoundGas } from "./rates.ts";

/** The tensor's number, and the powers of r², p² and r·p. */
type Term = [tensor: number, a: number, b: number, c: number];
type Vector = readonly number[];

const upTo = (last: number) => Array.from({ length: last + 1 }, (_, i) => i);
const degreeOf = ([, a, b, c]: Term) => 2 * (1 + a + b + c);

const termsOf = (order: number): Term[] =>
  upTo(order / 2 - 1).flatMap((sum) =>
    upTo(sum).flatMap((a) => upTo(sum - a).flatMap((b) => upTo(2).map((tensor): Term => [tensor, a, b, sum - a - b])))
  );

/** (p·∂r - r·∂p) φ, which is a sum of terms again. */
function streamed([tensor, a, b, c]: Term): [number, Term][] {
  const ofTensor = [[[2, 1]], [[1, 2], [-1, 0]], [[-2, 1]]][tensor];
  const all: [number, Term][] = [
    ...ofTensor.map(([factor, other]): [number, Term] => [factor, [other, a, b, c]]),
    [2 * a, [tensor, a - 1, b, c + 1]],
    [-2 * b, [tensor, a, b - 1, c + 1]],
    [c, [tensor, a, b + 1, c - 1]],
    [-c, [tensor, a + 1, b, c - 1]],
  ];
  return all.filter(([factor]) => factor);
}

/**
 * Five components of the traceless part of uv, whose products add up to the mean over directions of those of xx - yy.
 */
function tensorOf([x, y, z]: Vector, [u, v, w]: Vector): number[] {
  return [x * u - y * v, x * v + y * u, x * w + z * u, y * w + z * v, (2 * z * w - x * u - y * v) / Math.sqrt(3)].map((
    part,
  ) => part / Math.sqrt(5));
}

/** Adds each term's five components, times a sign. */
function addTerms(out: Float64Array, terms: readonly Term[], r: Vector, p: Vector, sign: number): void {
  const tensors = [tensorOf(r, r), tensorOf(r, p), tensorOf(p, p)], top = degreeOf(terms.at(-1)!) / 2;
  const [rr, pp, rp] = [dot(r, r), dot(p, p), dot(r, p)].map((scalar) => upTo(top).map((power) => scalar ** power));
  for (let j = 0; j < terms.length; j++) {
    const [tensor, a, b, c] = terms[j], factor = sign * rr[a] * pp[b] * rp[c];
    for (let m = 0; m < 5; m++) out[5 * j + m] += factor * tensors[tensor][m];
  }
}

/** The lower triangle of Σ φi·φj times a weight for the sum of their degrees. */
function addProducts(
  matrix: Float64Array,
  degrees: readonly number[],
  values: Float64Array,
  byDegree: Float64Array,
): void {
  for (let i = 0, { length } = degrees; i < length; i++) {
    const a = values[5 * i], b = values[5 * i + 1], c = values[5 * i + 2], d = values[5 * i + 3], e = values[5 * i + 4];
    for (let j = 0, at = 0; j <= i; j++, at += 5) {
      matrix[i * length + j] += byDegree[degrees[i] + degrees[j]] *
        (a * values[at] + b * values[at + 1] + c * values[at + 2] + d * values[at + 3] + e * values[at + 4]);
    }
  }
}

/** Halton's sequence. */
function radicalInverse(index: number, base: number): number {
  let sum = 0;
  for (let share = 1 / base; index; index = Math.floor(index / base), share /= base) sum += share * (index % base);
  return sum;
}

const direction = (cosine: number, turn: number) => {
  const sine = Math.sqrt(1 - cosine * cosine);
  return [sine * Math.cos(2 * Math.PI * turn), sine * Math.sin(2 * Math.PI * turn), cosine];
};

const BASES = [2, 3, 5, 7, 11, 13, 17];
export const COLLISION_POINTS = 2 ** 16;

export class MomentEquations {
  readonly terms: Term[];
  /** The lower triangle of C, summed over the points so far. */
  readonly collisions: Float64Array;
  readonly #degrees: number[];
  /** Places and momenta are in units of this, which keeps the matrices' entries alike. */
  readonly #unit: number;

  constructor(readonly gas: RoundGas, readonly order: number) {
    this.terms = termsOf(order);
    this.#degrees = this.terms.map(degreeOf);
    this.collisions = new Float64Array(this.terms.length ** 2);
    this.#unit = Math.sqrt(2 * energyPerAtom(gas));
  }

  /** Σ weight (radius / unit)^degree over a radial rule, for each even degree. */
  #byDegree(rule: readonly [number, number][], weightAt: (radius: number) => number): Float64Array {
    const sums = new Float64Array(2 * this.order + 1);
    for (const [radius, share] of rule) {
      const square = (radius / this.#unit) ** 2;
      for (let degree = 0, part = share * weightAt(radius); degree < sums.length; degree += 2, part *= square) {
        sums[degree] += part;
      }
    }
    return sums;
  }

  /** G = ⟨φ φ⟩, exactly but for its radius. */
  #overlaps(): Float64Array {
    const { gas, terms } = this,
      matrix = new Float64Array(terms.length ** 2),
      values = new Float64Array(5 * terms.length);
    const radial = this.#byDegree(
      radialRule(gas, 2, 24 + 2 * this.order),
      (radius) => radius ** 5 * occupationAt(gas, radius ** 2 / 2)[1],
    );
    const rule = legendreRule(2 * this.order + 12);
    rule.nodes.forEach((share, i) =>
      rule.nodes.forEach((height, j) => {
        const r = Math.cos(Math.PI / 2 * share), p = Math.sin(Math.PI / 2 * share);
        addTerms(values.fill(0), terms, [0, 0, r], direction(2 * height - 1, 0).map((part) => p * part), 1);
        addProducts(
          matrix,
          this.#degrees,
          values,
          radial.map((sum) => sum * rule.weights[i] * rule.weights[j] * (r * p) ** 2),
        );
      })
    );
    return matrix;
  }

  /**
   * Adds points of the collision integral. Beside the radius it has seven dimensions: two for the sizes of r, the
   * pair's momentum k and half its relative one q, one for the angle of r to k, and two each for q before and after.
   */
  addCollisions(first: number, count: number): void {
    const { gas, gas: { isFermi, temperature, chemicalPotential }, terms } = this,
      values = new Float64Array(5 * terms.length);
    const rule = radialRule(gas, 2, 14 + this.order);
    for (let index = first + 1; index <= first + count; index++) {
      const [u, v, tilt, ...angles] = BASES.map((base) => radicalInverse(index, base));
      // Of the energy (r² + k² / 4 + q²) / 2, a point on the sphere gives the shares.
      const [half, r, q] = direction(u, v / 4),
        k = 2 * half,
        place = direction(2 * tilt - 1, 0).map((part) => r * part);
      const ends = [0, 2].map((at) => direction(angles[at], angles[at + 1]));
      values.fill(0);
      ends.forEach((along, end) => {
        for (const way of [q, -q]) {
          addTerms(
            values,
            terms,
            place,
            along.map((part, axis) => way * part + (axis === 2 ? half : 0)),
            end ? -1 : 1,
          );
        }
      });
      // The factors of π are those of the solid angles, less the ones that G lacks too.
      const radial = this.#byDegree(rule, (radius) => {
        const mean = (radius ** 2 / 2 - chemicalPotential) / temperature,
          most = radius ** 2 * k * q / (2 * temperature);
        return radius ** 9 * (r * k * q) ** 2 * q * gas.crossSection(2 * radius * q) /
          (2 * Math.PI ** 2 * COLLISION_POINTS) *
          pairWeight(isFermi, mean, most * ends[0][2]) * pairWeight(isFermi, mean, most * ends[1][2]);
      });
      addProducts(this.collisions, this.#degrees, values, radial);
    }
  }

  /** dc/dt = -`rows` c, from `start`; ⟨x² - y²⟩ over the kick and the energy per atom is `reading`·c. */
  system(): { rows: number[][]; start: number[]; reading: number[] } {
    const { terms, terms: { length } } = this, overlaps = this.#overlaps(), factored = new BandMatrix(length);
    const entry = (lower: Float64Array, i: number, j: number) => lower[Math.max(i, j) * length + Math.min(i, j)];
    terms.forEach((_, i) => terms.forEach((_, j) => factored.add(i, j, entry(overlaps, i, j))));
    const columns = terms.map((term, j) => {
      const column = factored.solve(Float64Array.from(terms, (_, i) => entry(this.collisions, i, j)));
      for (const [factor, other] of streamed(term)) {
        column[terms.findIndex((own) => own.every((value, i) => value === other[i]))] += factor;
      }
      return column;
    });
    // The kick starts the response with the slope -4/3, which fixes every constant factor.
    const reading = terms.map((_, j) => entry(overlaps, 0, j) / overlaps[0]);
    return {
      rows: terms.map((_, i) => columns.map((column) => column[i])),
      start: terms.map((_, j) => j === 1 ? -4 / 3 : 0),
      reading,
    };
  }
}
