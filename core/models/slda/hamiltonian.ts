/** The fields of which H is made: the gas's own potentials, the user's, and the friction. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import type { ComplexField, Field, Pass } from "../../numerics/tiles/workspace.ts";
import { bind } from "../grid/symbols.ts";
import type { MeanField } from "./mean_field.ts";
import type { Spins } from "./theory/functional.ts";

/** The rates are formulas of t, and alpha has been divided by ρ0. */
export interface Friction {
  alpha: R.Formula;
  beta: R.Formula;
  gamma: R.Formula;
  atoms: number;
}

/** h = -¼ {A, ∇²} + diagonal - (i/2) {drift, ∇} */
export class Hamiltonian {
  readonly diagonal: Spins<Field>;
  readonly gap: ComplexField;
  /** W - v_ext, for the axes along which there is any. */
  readonly drift: Spins<Field | undefined>[];
  readonly #divergence?: Spins<Field>;
  readonly #excess = new R.Variable();
  readonly #pass: Pass;

  constructor(readonly mean: MeanField, readonly friction?: Friction) {
    const { fields, outer, mu, time } = mean, blanks = () => fields.perSpin(() => fields.blank());
    const [alpha, beta, gamma] = (["alpha", "beta", "gamma"] as const).map((rate) =>
      friction ? bind(friction[rate], [], time) : R.real(0)
    );
    [this.diagonal, this.gap] = [blanks(), { re: fields.blank(), im: fields.blank() }];
    this.drift = fields.lattice.stored.map((_, axis) =>
      fields.perSpin((spin) => mean.hasDrag || !R.isZero(outer.velocity[spin][axis]) ? fields.blank() : undefined)
    );
    this.#divergence = R.isZero(alpha) ? undefined : blanks();
    const overlap = C.mul(fields.nu, C.conj(fields.bend)), sine = R.div(overlap.im, R.max(C.abs(overlap), 1e-300));
    const turned = C.mul(fields.delta, C.complex(R.add(1, R.mul(beta, sine)), R.mul(gamma, this.#excess)));
    const gap = C.add(turned, outer.pairingField);
    this.#pass = fields.assigning([
      [this.gap.re, gap.re],
      [this.gap.im, gap.im],
      ...fields.spins.flatMap((spin) => {
        const whole = R.sub(R.add(fields.meanField[spin], outer.potential[spin]), mu[spin]);
        return [
          [this.diagonal[spin], R.sub(whole, R.mul(alpha, this.#divergence?.[spin] ?? 0))] as const,
          ...this.drift.flatMap(({ [spin]: field }, axis) =>
            field ? [[field, R.sub(fields.drag[spin][axis], outer.velocity[spin][axis])] as const] : []
          ),
        ];
      }),
    ]);
  }

  /** From the potentials as they are. */
  assemble(): void {
    const { friction, mean: { fields, hasMass } } = this, { lattice, current, inverseMass } = fields;
    if (friction) this.#excess.value = fields.atoms / friction.atoms - 1;
    for (const spin of fields.spins) {
      const divergence = this.#divergence?.[spin].numbers.fill(0);
      for (let axis = 0; divergence && axis < lattice.dimensions; axis++) {
        lattice.addSlope(divergence, axis, current[spin][axis].numbers);
      }
    }
    this.#pass.run();
    if (!hasMass) return;
    // ∇·A∇φ = ½ [∇²(Aφ) + A∇²φ - (∇²A)φ], which with τ from ∇²ρ is exactly variational on the lattice.
    for (const spin of fields.spins) lattice.addLaplacian(this.diagonal[spin].numbers, 0.25, inverseMass[spin].numbers);
  }
}
