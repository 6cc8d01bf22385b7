import { formatNumber } from "../../format.ts";
import type { Axis } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { ROUNDING } from "../../spec/expression/functions.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { Probe } from "./probe.ts";
import type { Located } from "./problem.ts";
import { AXIS_NAMES, TIME } from "./symbols.ts";

const MUST_BE_REAL = "it must be real; use re() or abs()";

/** Reads a spec's functions of place and time, and tries them on the grid. One key always gives the same formula. */
export class TermReader {
  /** The symbols of place and time on this grid. */
  readonly anywhere: string[];
  readonly #known = new Map<string, C.Complex>();

  constructor(readonly scope: Scope, readonly axes: readonly Axis[]) {
    this.anywhere = [...AXIS_NAMES.slice(0, axes.length), "t"];
  }

  /** Refuses values that are not finite, or not real if `realBecause` says why they must be. */
  probe(z: C.Complex, [expression, path]: Located, time: number, realBecause?: string, finite = true): void {
    const probe = new Probe(this.axes, C.parts(z)), [re, im] = C.parts(z).map((part) => probe.values(part, time));
    for (let i = 0; i < probe.count; i++) {
      if (finite && !Number.isFinite(re[i] + im[i])) {
        const when = R.mentions(z.re, TIME) || R.mentions(z.im, TIME) ? `, t = ${formatNumber(time)}` : "";
        refuse(
          path,
          `${quote(expression)} is not finite at ${probe.describe(i)}${when}; soften it there, or move the grid off it`,
        );
      }
      if (realBecause && Math.abs(im[i]) > ROUNDING * (1 + Math.abs(re[i]))) {
        refuse(path, `${quote(expression)} is complex at ${probe.describe(i)}, but ${realBecause}`);
      }
    }
  }

  complex(term: Located, time: number, realBecause?: string, allowed = this.anywhere): C.Complex {
    const key = `${term[1]} ${realBecause}`;
    if (!this.#known.has(key)) {
      const z = this.scope.complex(...term, allowed);
      this.probe(z, term, time, realBecause);
      this.#known.set(key, realBecause ? C.complex(this.scope.real(...term, allowed)) : z);
    }
    return this.#known.get(key)!;
  }

  real(term: Located, time: number, allowed = this.anywhere): R.Formula {
    return this.complex(term, time, MUST_BE_REAL, allowed).re;
  }
}
