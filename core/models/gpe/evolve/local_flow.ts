/** The flow of all that acts on each component alone, and only through the densities. */
import * as C from "../../../numerics/formula/complex.ts";
import { differentiate, type Rates } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { applyMap, type Flow, type Stretch } from "../../../numerics/splitting/flow.ts";
import type { StateSweep } from "../../../numerics/tiles/sweeps.ts";
import type { Register, Tile } from "../../../numerics/tiles/tile.ts";
import type { Context } from "../../grid/context.ts";
import { dipolesOf } from "../dipoles.ts";
import { nonlinearField } from "../mean_field.ts";
import { bindPhysics, goesBeyondContact, type Physics } from "../physics.ts";
import type { Spinor } from "../spin.ts";

type Frozen = readonly R.Formula[] | undefined;

const densitiesOf = (psi: Spinor, frozen: Frozen) => frozen ?? psi.map(C.absSquared);

/** i ∂ψa/∂t = (Va + Σb Gab |ψb|² + further) ψa */
function contactStep({ components, interaction }: Physics, { span }: Stretch, frozen: Frozen) {
  // A real V leaves |ψ| unchanged, so a turn of the phase is the exact solution. Otherwise the density grows as
  // exp(2 Im V s), and the phase feels its mean over the span.
  const growths = components.map(({ potential }) => R.mul(span, potential.im));
  const means = growths.map((growth) => R.mul(2, growth)).map((x) => R.select(R.eq(x, 0), 1, R.div(R.expm1(x), x)));
  const couplings = interaction.map((row) => row.map((g, b) => frozen ? g : R.mul(g, means[b])));
  return (tile: Tile, state: readonly Register[], rates?: Rates, further: readonly R.Formula[] = []) => {
    const felt = (a: number, psi: Spinor, apartFrom?: number) =>
      R.sum([
        components[a].potential.re,
        ...couplings[a].map((g, b) => b === apartFrom ? 0 : R.mul(g, densitiesOf(psi, frozen)[b])),
        further[a] ?? 0,
      ]);
    const map = (psi: Spinor) =>
      psi.map((z, a) => C.mul(z, C.exp(C.complex(growths[a], R.mul(R.neg(span), felt(a, psi))))));
    if (rates || frozen) return applyMap(tile, state, map, rates);
    state.forEach((z, a) => tile.phase(z, R.neg(span), felt(a, state, a), couplings[a][a]));
    state.forEach((z, a) => R.isZero(growths[a]) || tile.multiply(z, C.complex(R.exp(growths[a]))));
  };
}

/** Each kind of loss or gain, for half the span. Only the user's own is not exact, but of second order. */
function halfLosses(terms: Physics, { span, rates }: Stretch, frozen: Frozen): StateSweep[] {
  const { components, threeBodyLoss } = terms, grown = (rate: R.Formula) => R.exp(R.mul(R.mul(0.5, span), rate));
  const own = (densities: readonly R.Formula[]) =>
    nonlinearField({ ...terms, threeBodyLoss: R.real(0) }, densities).map(({ im }) => grown(im));
  const kinds: ((densities: readonly R.Formula[]) => R.Formula[])[] = [
    () => components.map(({ potential }) => grown(potential.im)),
    (densities) => {
      const rate = R.mul(threeBodyLoss, R.square(R.sum(densities)));
      const factor = frozen ? grown(R.mul(-0.5, rate)) : R.div(1, R.sqrt(R.sqrt(R.add(1, R.mul(span, rate)))));
      return densities.map(() => factor);
    },
    (densities) => own(frozen ?? own(densities).map((factor, a) => R.mul(factor, densities[a]))),
  ];
  return kinds.map((factorsOf) => ({
    apply(tile, state) {
      const map = (psi: Spinor) => factorsOf(densitiesOf(psi, frozen)).map((factor, a) => C.scale(psi[a], factor));
      applyMap(tile, state, map, rates);
    },
  }));
}

/** Without loss the densities stay as they are, and the flow is exact. Any loss stands on both sides of that. */
function beyondContact(context: Context, terms: Physics, stretch: Stretch, frozen: Frozen): StateSweep[] {
  const { rates } = stretch, count = terms.components.length, dipoles = dipolesOf(context, terms);
  const lossless = terms.components.map((own) => ({ ...own, potential: C.complex(own.potential.re) }));
  const step = contactStep({ ...terms, components: lossless }, stretch, frozen),
    losses = halfLosses(terms, stretch, frozen);
  const densities = (state: readonly Register[]) => densitiesOf(state.slice(0, count), frozen);
  const turn = (tile: Tile, state: readonly Register[], convolved?: Register) => {
    const felt = dipoles?.felt(convolved!.re) ?? [];
    const further = nonlinearField(terms, densities(state)).map(({ re }, a) => R.add(re, felt[a] ?? 0));
    step(tile, state, rates && convolved ? new Map([...rates, [convolved.re, convolved.im]]) : rates, further);
  };
  // The imaginary part of the convolution is free to carry the derivative.
  const source = (state: readonly Register[]) => {
    const density = dipoles!.source(densities(state)), parts = state.flatMap(C.parts);
    const slopes = parts.slice(2 * count).map((slope, i) => [parts[i], slope] as const);
    return C.complex(density, differentiate([density], new Map(slopes))[0]);
  };
  return [
    ...losses,
    dipoles?.convolution.relay(source, !rates, turn, dipoles.refresh) ?? { apply: turn },
    ...losses.toReversed(),
  ];
}

/** The terms are frozen, and so are the densities if they are given. */
export function localFlow(context: Context, physics: Physics, frozen?: readonly R.Formula[]): Flow {
  return {
    transforms: physics.dipolar ? 1 / physics.components.length : 0,
    sweeps(stretch) {
      const terms = bindPhysics(physics, context.grid.coordinates, stretch.time);
      if (goesBeyondContact(terms)) return beyondContact(context, terms, stretch, frozen);
      const step = contactStep(terms, stretch, frozen);
      return [{ apply: (tile, state) => step(tile, state, stretch.rates) }];
    },
  };
}
