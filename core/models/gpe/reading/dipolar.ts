/** The `dipolar` key. */
import * as z from "zod";
import { isDvr, isPeriodic } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { expression, quantity } from "../../../spec/schema.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import type { Dipolar } from "../physics.ts";
import { mergedAt } from "../terms.ts";
import type { Atoms, StageReading } from "./physics_reader.ts";
import { refuseWithoutWidths } from "./trap.ts";

export const dipolarSchema = z.strictObject({
  strength: quantity("energy × length³").describe("gdd; it may depend on t. Default: from the species' moment."),
  length: quantity("length").describe("In place of strength: the dipolar length, m gdd / 3ħ²."),
  axis: z.array(expression).length(3).describe("The direction of the dipoles. Default [0, 0, 1]."),
  periodic: z.array(z.enum(["x", "y", "z"])).max(3)
    .describe("The axes along which the gas goes on for ever, and nothing is cut off. Default: those that it fills."),
}).partial().describe("Adds gdd ∫ (1 - 3 cos²θ) / |r - r'|³ |ψ(r')|² dr'.");

export function readDipolar(reading: StageReading, atoms: readonly Atoms[]): Dipolar | undefined {
  const { terms, terms: { scope, axes, scope: { units } }, spec, stage, time } = reading;
  const { path, keys: { strength, length, axis, periodic } } = mergedAt(spec, stage, "dipolar");
  if (!path || (strength ?? length)?.[0] === 0) return undefined;
  const moment = units?.species.moment;
  if (!strength && !length && !moment) refuse([...path, "strength"], `is missing; give gdd, or the dipolar "length"`);
  if (axes.some(isDvr) || axes.length === 1 && !isPeriodic(axes[0]) || axes[0].isOpen) {
    refuse(path, `cannot take the basis ${quote(spec.grid.basis)} here; use "fourier"`);
  }
  const widths = atoms[0].widths?.map((width) => R.constantValue(width) ?? NaN);
  if (!widths) refuseWithoutWidths([(strength ?? length)?.[0] ?? {}, path], "");
  if (
    atoms.some((own) => own.widths?.some((width, i) => !(Math.abs(R.constantValue(width)! / widths[i] - 1) < 1e-6)))
  ) {
    refuse(
      path,
      "needs the same width along a tight axis for all components and at all times; " +
        "give each a trap with the same m ω, or use a 3D grid",
    );
  }
  const direction = axis?.[0].map((part, i) => scope.number(part, [...axis[1], i])) ?? [0, 0, 1];
  const size = Math.hypot(...direction);
  if (!size) refuse(axis![1], `${quote(axis![0])} has no direction; give one such as [0, 0, 1]`);
  const endless = periodic?.[0].find((name) =>
    !axes[AXIS_NAMES.indexOf(name)] || !isPeriodic(axes[AXIS_NAMES.indexOf(name)])
  );
  if (endless) refuse(periodic![1], `has ${endless}, which is no periodic axis of the grid; remove it`);
  return {
    strength: strength
      ? terms.real(strength, time, ["t"])
      : length
      ? R.mul(6 * scope.number(spec.kinetic, ["kinetic"]), terms.real(length, time, ["t"]))
      : R.real(units!.of(1, "mu0") * units!.of(moment!, "muB") ** 2 / (4 * Math.PI)),
    axis: direction.map((part) => part / size),
    moments: atoms.map((own) => own.dipole),
    periodic: axes.map((_, i) => !!periodic?.[0].some((name) => name === AXIS_NAMES[i])),
    widths,
  };
}
