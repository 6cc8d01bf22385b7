/** Takes fields and orbitals to a lattice of the same box that has other points, or more stored axes. */
import { type Axis, nodesOf, spacing } from "../../numerics/axis.ts";
import { interpolate, seriesAt, type Stencil } from "../../numerics/interpolation.ts";
import { addScaled } from "../../numerics/vectors.ts";
import { type Block, blocksOf, type Lattice, wavenumber } from "./lattice.ts";
import type { OrbitalStore } from "./orbitals/store.ts";

const ONE = Float64Array.of(1);
const same = (points: number): Stencil[] => Array.from({ length: points }, (_, first) => ({ first, weights: ONE }));

const stencilsBetween = (from: Axis, to: Axis) =>
  from.points === to.points ? same(to.points) : Array.from(nodesOf(to), (x) => seriesAt(from, x));

/** Makes what interpolates a real field by its Fourier series, and spreads it along the new axes. */
export function carrier(from: Lattice, to: Lattice): (values: Float64Array) => Float64Array {
  const sizes = to.stored.map((_, axis) => from.stored[axis]?.points ?? 1);
  const stencils = to.stored.map((own, axis) =>
    from.stored[axis] ? stencilsBetween(from.stored[axis], own) : Array(own.points).fill(same(1)[0])
  );
  return (values) => interpolate(values, sizes, stencils);
}

/**
 * The blocks that one falls into, when the first `count` of its axes are stored: one list for each wave along those.
 */
export function unfolded({ waves }: Block, count: number, across: readonly Axis[]): { wave: number[]; block: Block }[] {
  return [...Map.groupBy(waves, (wave) => String(wave.slice(0, count))).values()].flatMap((own) =>
    blocksOf(across, own.map((wave) => wave.slice(count))).map((block) => ({ wave: own[0].slice(0, count), block }))
  );
}

/**
 * Makes what refines u and v along the stored axes. The shortest wave is taken as running one way, as a standing one
 * would lose half its norm.
 */
function refiner(from: Lattice, to: Lattice): (parts: Float64Array[]) => Float64Array[] {
  const steps = from.stored.flatMap((old, axis) => {
    if (old.points === to.stored[axis].points) return [];
    const sizes = from.stored.map(({ points }, other) => other < axis ? to.stored[other].points : points);
    const running = Array.from(nodesOf(to.stored[axis]), (x) => {
      const sine = Math.sin(Math.PI * (x - old.min) / spacing(old)) / old.points;
      return { first: 0, weights: new Float64Array(old.points).map((_, j) => j % 2 ? -sine : sine) };
    });
    const along = (own: Stencil[]) => sizes.map((points, other) => other === axis ? own : same(points));
    return { sizes, real: along(stencilsBetween(old, to.stored[axis])), imaginary: along(running) };
  });
  return (parts) =>
    steps.reduce((parts, { sizes, real, imaginary }) =>
      parts.map((own, part) => {
        const values = interpolate(own, sizes, real);
        addScaled(values, part ? 1 : -1, interpolate(parts[1 - part], sizes, imaginary));
        return values;
      }), parts);
}

/** A plane wave on some axes, with the last varying fastest. */
export function planeWave(axes: readonly Axis[], wave: readonly number[]): Float64Array[] {
  const angles = axes.reduce(
    (lower, axis, i) =>
      lower.flatMap((angle) => Array.from(nodesOf(axis), (x) => angle + wavenumber(axis, wave[i]) * x)),
    [0],
  );
  return [Math.cos, Math.sin].map((part) => Float64Array.from(angles, (angle) => part(angle)));
}

/** out ← scale × the outer product of two complex lists. */
export function setOuter(
  out: Float64Array[],
  scale: number,
  [re, im]: Float64Array[],
  [cos, sin]: Float64Array[],
): void {
  for (let i = 0, at = 0; i < re.length; i++) {
    for (let j = 0; j < cos.length; j++, at++) {
      out[0][at] = scale * (re[i] * cos[j] - im[i] * sin[j]);
      out[1][at] = scale * (re[i] * sin[j] + im[i] * cos[j]);
    }
  }
}

export function carryOrbitals(store: OrbitalStore, from: Lattice, to: Lattice): void {
  if (from.dimensions === to.dimensions && from.points === to.points) return;
  const added = to.stored.slice(from.dimensions), refine = refiner(from, to), blocks: Block[] = [];
  const successors = store.blocks.map((old) =>
    unfolded(old, added.length, to.across).map(({ wave, block }) => (
      { factor: planeWave(added, wave), block: blocks.push(block) - 1 }
    ))
  );
  const orbitals = store.copies(), out = [0, 1].map(() => new Float64Array(2 * to.points));
  store.open(to.points, blocks);
  for (const { label, parts } of orbitals) {
    const refined = refine(parts);
    for (const { factor, block } of successors[label.block]) {
      setOuter(out, Math.sqrt(from.points / to.points), refined, factor);
      store.add({ ...label, block }, out[0], out[1]);
    }
  }
  store.close();
}
