/**
 * The Fourier coefficients of (1 - 3 cos²θ) / r³ = -(n·∇)² (1 / r) - (4π / 3) δ, cut off at the faces of a box.
 *
 * As 1 / r = (2 / √π) ∫ exp(-s² r²) ds, the kernel is a sum of products of one Gaussian for each direction, and each
 * of those is cut off, or averaged over a tight trap, in closed form. The idea is that of Exl, Mauser and Zhang,
 * J. Comput. Phys. 327, 629 (2016).
 */
import { faddeeva } from "./faddeeva.ts";
import { legendreRule } from "./quadrature.ts";
import { addScaled } from "./vectors.ts";

/** An axis of the grid, with the place of each harmonic in the result. */
export type Periodic = { length: number; offsets: Float64Array; isCut: boolean };
/** The gas is held in the oscillator's ground state of this length. */
export type Tight = { width: number };

const GAUSS = legendreRule(8);
/** Beyond s = this / length, a Gaussian has died out before it reaches the faces. */
const UNCUT_FROM = 12;

/** For each harmonic, what a factor and its first two derivatives come to; the first without its i. */
type Factors = [Float64Array, Float64Array, Float64Array];

const wavenumbersOf = ({ length, offsets }: Periodic) =>
  offsets.map((_, j) => 2 * Math.PI / length * (2 * j > offsets.length ? j - offsets.length : j));

/** The shortest wave stands for both +k and -k, so what is odd vanishes there. */
const oddPart = (values: Float64Array) => values.map((value, j) => 2 * j === values.length ? 0 : value);

function factorsOf(direction: Periodic | Tight, s: number): Factors {
  if ("width" in direction) {
    const mean = 1 / Math.sqrt(1 + 2 * (s * direction.width) ** 2);
    return [Float64Array.of(mean), Float64Array.of(0), Float64Array.of(-2 * s * s * mean ** 3)];
  }
  const waves = wavenumbersOf(direction), reach = s * direction.length / 2;
  const onFace = direction.isCut && 2 * reach < UNCUT_FROM ? Math.exp(-reach * reach) : 0;
  const atFace = (j: number) => Math.min(j, waves.length - j) % 2 ? -onFace : onFace;
  const whole = waves.map((k, j) =>
    Math.sqrt(Math.PI) / s * (Math.exp(-((k / s) ** 2) / 4) - (onFace && atFace(j) * faddeeva(k / s / 2, reach)))
  );
  return [
    whole,
    oddPart(waves.map((k, j) => k * whole[j])),
    waves.map((k, j) => -4 * s * reach * atFace(j) - k * k * whole[j]),
  ];
}

/** Nodes and weights from 0 to `end` on panels that halve down to `least`, and with `isEndless` beyond it too. */
function nodesUpTo(end: number, least: number, isEndless: boolean): [number, number][] {
  const nodes: [number, number][] = [];
  for (let high = end; high > 0; high = high > least ? high / 2 : 0) {
    const low = high > least ? high / 2 : 0;
    GAUSS.nodes.forEach((u, i) => nodes.push([low + u * (high - low), GAUSS.weights[i] * (high - low)]));
  }
  if (isEndless) GAUSS.nodes.forEach((u, i) => nodes.push([end / u, GAUSS.weights[i] * end / u / u]));
  return nodes;
}

/** `axis` is the unit vector of the dipoles: along the grid's directions, and then along the tight ones. */
export function writeDipolarKernel(
  out: Float64Array,
  box: readonly Periodic[],
  tight: readonly Tight[],
  axis: readonly number[],
): void {
  // The last direction is the inner loop's, so it must be one of the grid's.
  const directions = [...tight, ...box], [a, b, c] = [...axis.slice(box.length), ...axis.slice(0, box.length)];
  const sizes = [...box.map(({ length }) => length), ...tight.map(({ width }) => width)];
  const finest = Math.min(...box.map(({ length, offsets }) => length / offsets.length), ...sizes);
  const end = tight.length
    ? Math.PI / finest
    : Math.max(0, ...box.map((own) => own.isCut ? UNCUT_FROM / own.length : 0));
  const nodes = nodesUpTo(end, 0.5 / Math.max(...sizes), tight.length > 0).map(([s, weight]) => (
    { weight: 2 / Math.sqrt(Math.PI) * weight, factors: directions.map((direction) => factorsOf(direction, s)) }
  ));
  const contact = tight.reduce((term, { width }) => term / (Math.sqrt(2 * Math.PI) * width), -4 * Math.PI / 3);
  const [planes, rows, columns] = directions.map((own) => "width" in own ? Float64Array.of(0) : own.offsets);
  const addRest = tight.length ? undefined : restOfIntegral(box, axis, end), row = new Float64Array(columns.length);
  for (let i = 0; i < planes.length; i++) {
    for (let j = 0; j < rows.length; j++) {
      // The kernel is even, so each row gives its mirror image too.
      const opposite = (planes.length - i) % planes.length, across = (rows.length - j) % rows.length;
      if ((opposite - i || across - j) < 0) continue;
      row.fill(contact);
      for (const { weight, factors: [x, y, z] } of nodes) {
        const plain = 2 * a * b * x[1][i] * y[1][j] - a * a * x[2][i] * y[0][j] - b * b * x[0][i] * y[2][j];
        const odd = 2 * c * (a * x[1][i] * y[0][j] + b * x[0][i] * y[1][j]);
        if (plain) addScaled(row, weight * plain, z[0]);
        if (odd) addScaled(row, weight * odd, z[1]);
        if (c) addScaled(row, -weight * c * c * x[0][i] * y[0][j], z[2]);
      }
      addRest?.(row, i, j);
      for (let k = 0, start = planes[i] + rows[j], mirror = planes[opposite] + rows[across]; k < row.length; k++) {
        out[start + columns[k]] = out[mirror + columns[k && row.length - k]] = row[k];
      }
    }
  }
  // In an endless gas the limit depends on the direction, and its mean is 0.
  if (!nodes.length) out[0] = 0;
}

/** In three dimensions, from s = `end` on: 4π (n·k)² (1 - exp(-k² / 4s²)) / k². */
function restOfIntegral(box: readonly Periodic[], axis: readonly number[], end: number) {
  const [x, y, z] = box.map(wavenumbersOf).map((waves, i) => {
    const along = oddPart(waves).map((k) => axis[i] * k);
    return {
      along,
      shortest: waves.map((k, j) => (axis[i] * k) ** 2 - along[j] ** 2),
      squares: waves.map((k) => k * k),
      damped: waves.map((k) => end && Math.exp(-((k / end) ** 2) / 4)),
    };
  });
  return (row: Float64Array, i: number, j: number) => {
    for (let k = i || j ? 0 : 1; k < row.length; k++) {
      const along = (x.along[i] + y.along[j] + z.along[k]) ** 2 + x.shortest[i] + y.shortest[j] + z.shortest[k];
      row[k] += 4 * Math.PI * along * (1 - x.damped[i] * y.damped[j] * z.damped[k]) /
        (x.squares[i] + y.squares[j] + z.squares[k]);
    }
  };
}
