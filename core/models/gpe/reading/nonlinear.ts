/** The local terms that are not linear in the densities: Lee, Huang and Yang's, the user's own, and three-body loss. */
import * as C from "../../../numerics/formula/complex.ts";
import { derivative } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { legendreRule } from "../../../numerics/quadrature.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { Probe } from "../../grid/probe.ts";
import { keyAt, type Located } from "../../grid/problem.ts";
import { atDensities, DENSITIES, densitySymbols, positive } from "../../grid/symbols.ts";
import type { Dipolar, Nonlinear, Physics } from "../physics.ts";
import { componentKeyAt, componentNames } from "../terms.ts";
import { type Atoms, type StageReading, whyReal } from "./physics_reader.ts";
import { refuseWithoutWidths, tightShare } from "./trap.ts";

const ALONG_DENSITY = legendreRule(16), OVER_ANGLES = legendreRule(24);

const toFiveHalves = (x: R.Formula) => R.mul(R.square(x), R.sqrt(R.max(x, 0)));

/** The energy density `scale` (Σ weight n)^(5/2). */
function fluctuations(scale: R.Formula, weights: readonly R.Real[]): Nonlinear {
  const sum = positive(R.sum(weights.map((weight, a) => R.mul(weight, DENSITIES[a])))), power = R.mul(sum, R.sqrt(sum));
  return {
    potentials: weights.map((weight) => C.complex(R.mul(R.product([2.5, scale, weight]), power))),
    energy: R.mul(scale, R.mul(sum, power)),
  };
}

/** For one gas after Lima and Pelster, Phys. Rev. A 84, 041604 (2011); for two after Petrov, PRL 115, 155302 (2015). */
function fluctuationsOf(
  given: Located<true>,
  atoms: readonly Atoms[],
  { interaction }: Pick<Physics, "interaction">,
  dipolar?: Dipolar,
) {
  if (atoms.length > (dipolar ? 1 : 2)) {
    refuse(given[1], `is true, which is for one component, or two without dipoles; give γ, or a "nonlinearity"`);
  }
  if (atoms.some(({ widths }) => !widths)) refuseWithoutWidths(given, `, or give γ or a "nonlinearity"`);
  const powers = atoms.map(({ kinetic, widths, dipole }, a) => {
    const g = R.div(interaction[a][a], tightShare(widths!, 4));
    // The mean over the directions of a sound wave, without those in which it is unstable.
    const mean = dipolar
      ? R.sum(Array.from(OVER_ANGLES.nodes, (cosine, i) => {
        const along = R.mul(4 * Math.PI / 3 * (3 * cosine ** 2 - 1) * dipole ** 2, dipolar.strength);
        return R.mul(OVER_ANGLES.weights[i], toFiveHalves(R.add(g, along)));
      }))
      : toFiveHalves(g);
    return R.product([(2 * kinetic) ** -1.5, tightShare(widths!, 5), mean]);
  });
  const scale = 8 / (15 * Math.PI ** 2);
  return powers.length === 1
    ? fluctuations(R.mul(scale, powers[0]), [1])
    : fluctuations(R.real(scale), powers.map((power) => R.exp(R.mul(0.4, R.log(positive(power))))));
}

function checkHasEnergy(
  { terms: { axes }, time }: StageReading,
  potentials: C.Complex[],
  given: (Located | undefined)[],
) {
  const names = potentials.keys().toArray();
  for (const [a, b] of names.flatMap((a) => names.slice(0, a).map((b) => [a, b]))) {
    const slopes = [derivative(potentials[a].re, DENSITIES[b]), derivative(potentials[b].re, DENSITIES[a])];
    const probe = new Probe(axes, slopes), [one, other] = slopes.map((slope) => probe.values(slope, time));
    if (!one.some((value, i) => Math.abs(value - other[i]) > 1e-9 * Math.abs(value + other[i]))) continue;
    const [expression, path] = (given[a] ?? given[b])!;
    refuse(
      path,
      `${
        quote(expression)
      } comes from no energy; make each component's the derivative of one energy density by its own n`,
    );
  }
}

function readOwn(reading: StageReading): Nonlinear | undefined {
  const { spec, stage, terms, time } = reading, names = componentNames(spec);
  const given = names.map((name) => componentKeyAt(spec, stage, name, "nonlinearity"));
  if (given.every((term) => !term?.[0])) return undefined;
  const allowed = [...terms.anywhere, ...densitySymbols(spec.components && names).keys()];
  const potentials = given.map((term) =>
    term ? terms.complex(term, time, whyReal(spec.stages[stage].task), allowed) : C.complex(0)
  );
  checkHasEnergy(reading, potentials, given);
  const densities = DENSITIES.slice(0, names.length),
    work = R.sum(potentials.map(({ re }, a) => R.mul(re, densities[a])));
  // The energy is the work of raising the densities as v⁴, in which roots and logarithms of them are smooth.
  const parts = Array.from(ALONG_DENSITY.nodes, (v, i) => {
    const lowered = densities.map((density) => R.mul(v ** 4, density));
    return R.mul(4 / v * ALONG_DENSITY.weights[i], atDensities(work, lowered));
  });
  return { potentials, energy: R.sum(parts) };
}

export function readNonlinear(
  reading: StageReading,
  atoms: readonly Atoms[],
  contact: Pick<Physics, "interaction">,
  dipolar?: Dipolar,
): Nonlinear | undefined {
  const [given, path] = keyAt(reading.spec, reading.stage, "lhy"), own = readOwn(reading);
  const quantum = given === true
    ? fluctuationsOf([given, path], atoms, contact, dipolar)
    : given
    ? fluctuations(R.mul(0.4, reading.terms.real([given, path], reading.time)), atoms.map(() => 1))
    : undefined;
  if (!own || !quantum) return own ?? quantum;
  return {
    potentials: own.potentials.map((z, a) => C.add(z, quantum.potentials[a])),
    energy: R.add(own.energy, quantum.energy),
  };
}

export function readThreeBodyLoss(
  { spec, stage, terms, time }: StageReading,
  [{ widths }]: readonly Atoms[],
): R.Formula {
  const [given = 0, path] = keyAt(spec, stage, "threeBodyLoss"), rate = terms.real([given, path], time);
  if (R.constantValue(rate)! < 0) refuse(path, `${quote(given)} is negative; give the rate of loss, or 0`);
  if (given !== 0 && !widths && terms.scope.units) refuseWithoutWidths([given, path], "");
  return R.mul(rate, tightShare(widths ?? [], 6));
}
