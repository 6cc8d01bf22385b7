/** Reads the state that a run starts from. */
import { formatNumber } from "../../format.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { restarts } from "../grid/continuation.ts";
import { Probe } from "../grid/probe.ts";
import type { TermReader } from "../grid/term_reader.ts";
import { checkFillsBox } from "./boundary.ts";
import { type Ring, ringGrid, SMALLEST_RING } from "./ring.ts";
import type { GpeSpec } from "./schema.ts";
import { keepsNorm } from "./stationary/stage.ts";
import { componentKeyAt, componentNames, groupAt } from "./terms.ts";

export function readRing(spec: GpeSpec, { scope, axes }: TermReader): Ring | undefined {
  if (!spec.ring) return undefined;
  const { radius: given, chemicalPotential = 1 } = spec.ring, { interaction } = spec, path = ["ring", "radius"];
  if (axes.length !== 3 || spec.components || Array.isArray(interaction) || spec.boundary !== "msd") {
    refuse(
      ["ring"],
      `needs one component on a 3D grid whose "boundary" is "msd", to let the flow through; change those, or remove it`,
    );
  }
  if (spec.initial !== undefined) refuse(["ring"], `is given beside "initial"; keep one of them`);
  const mu = scope.positive(chemicalPotential, ["ring", "chemicalPotential"]);
  const healingLength = Math.sqrt(scope.positive(spec.kinetic, ["kinetic"]) / mu), radius = scope.positive(given, path);
  const ring = {
    radius: radius / healingLength,
    healingLength,
    amplitude: Math.sqrt(mu / scope.positive(interaction, ["interaction"])),
  };
  const [least, most] = [
    SMALLEST_RING * healingLength,
    Math.min(...axes.slice(0, 2).flatMap(({ min, max }) => [-min, max])) - 2 * healingLength,
  ];
  if (radius < least || radius > most) {
    refuse(
      path,
      `${quote(given)} is not between ${formatNumber(least)} and ${
        formatNumber(most)
      }; a ring must be wider than its core, and lie inside the box`,
    );
  }
  if (!ringGrid(axes, ring).resolves) {
    refuse(
      ["ring"],
      `needs a spacing below 0.8 healing lengths of ${
        formatNumber(healingLength)
      }, in a box that reaches at most 70; change the grid`,
    );
  }
  return ring;
}

/** With a ring, this is the gas around it. */
export function readInitial(
  spec: GpeSpec,
  terms: TermReader,
  inherited: boolean,
  ring?: Ring,
): C.Complex[] | undefined {
  if (ring) return [C.complex(ring.amplitude)];
  const names = componentNames(spec), [first] = spec.stages;
  const given = names.map((name) => componentKeyAt(spec, -1, name, "initial"));
  const isNeeded = !inherited && keepsNorm(first),
    grows = first.task === "evolve" && groupAt(spec, 0, "reservoir")?.temperature;
  if (isNeeded && grows && given.every((term) => !term?.[0])) return names.map(() => C.complex(0));
  if (!isNeeded && !given.some(Boolean)) {
    if (restarts(spec)) refuse(["initial"], `is missing, but a stage restarts from it; give one, or remove "restart"`);
    return undefined;
  }
  if (given.some(Boolean) && !given.every(Boolean)) {
    refuse(
      ["components", names[given.indexOf(undefined)], "initial"],
      "is missing; give a state, or 0 to leave it empty",
    );
  }
  if (!given[0]) refuse(["initial"], `is missing; give a state such as "exp(-x^2 / 2)", or begin with a ground stage`);
  const state = given.map((term) => terms.scope.complex(...term!, terms.anywhere));
  const density = C.density(state), probe = new Probe(terms.axes, [density]);
  const time = terms.scope.number(first.task === "evolve" && first.t0 || 0, ["stages", 0, "t0"]);
  if (R.isZero(density) || probe.isWhole && probe.values(density, time).every((value) => value === 0)) {
    refuse(given[0][1], `${quote(given[0][0])} is zero everywhere on the grid; give a state that lies inside the box`);
  }
  state.forEach((z, i) => terms.probe(z, given[i]!, time));
  names.forEach((name, a) => {
    const [boundary, path] = componentKeyAt(spec, -1, name, "boundary") ?? [];
    if (boundary === "msd" && terms.axes[0].isOpen) checkFillsBox(terms.axes, state[a], time, path!);
  });
  return state;
}
