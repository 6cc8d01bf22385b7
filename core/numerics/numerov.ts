/** Levels of -k ψ″ + V ψ = E ψ between two walls, to fourth order, by Numerov's recurrence on even nodes. */
import { rootBetween } from "./roots.ts";
import { extremesOf, normalise } from "./vectors.ts";

/** Of (V - E) dx² / k. The recurrence has a pole at 12, and here ψ already falls by a factor of 60 a node. */
const STEEPEST = 10;

/** `potential` is at the nodes between the walls, and `stiffness` is k / dx². Levels count from 0. */
export function numerovLevel(potential: Float64Array, stiffness: number, level: number) {
  const { length } = potential, [lowest, highest] = extremesOf(potential);
  const heightAt = (i: number, energy: number) => Math.min(STEEPEST, (potential[i] - energy) / stiffness);
  const factorAt = (i: number, energy: number) => 2 + 12 * heightAt(i, energy) / (12 - heightAt(i, energy));
  /** Shoots from one wall, and returns the nodes that it met. Ratios of neighbours cannot overflow as values would. */
  const shoot = (ratios: Float64Array, energy: number, way: number) => {
    let nodes = 0;
    for (let count = 0, i = way > 0 ? 0 : length - 1, last = Infinity; count < length; count++, i += way) {
      last = ratios[i] = factorAt(i, energy) - 1 / last || Number.EPSILON;
      if (last < 0) nodes++;
    }
    return nodes;
  };
  const [up, down] = [0, 1].map(() => new Float64Array(length));
  const energy = rootBetween((tried) => shoot(up, tried, 1) - level - 0.5, lowest, highest + 6 * stiffness, 100);
  shoot(up, energy, 1), shoot(down, energy, -1);
  // The two shots are joined where they agree best.
  const mismatches = up.map((ratio, i) => Math.abs(ratio + down[i] - factorAt(i, energy)));
  const [mismatch] = extremesOf(mismatches),
    joint = mismatches.indexOf(mismatch),
    values = new Float64Array(length).with(joint, 1);
  for (let i = joint - 1; i >= 0; i--) values[i] = values[i + 1] / up[i];
  for (let i = joint + 1; i < length; i++) values[i] = values[i - 1] / down[i];
  const vector = values.map((value, i) => value / (1 - heightAt(i, energy) / 12));
  return { energy, vector, residual: stiffness * mismatch / normalise(vector) };
}
