/** Reads an imprint stage. */
import { formatNumber } from "../../../format.ts";
import { spacing } from "../../../numerics/axis.ts";
import type { Expression } from "../../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import type { GpeSpec, ImprintSpec } from "../schema.ts";
import type { Reading, Solver } from "../stationary/stage.ts";
import { componentIndex } from "../terms.ts";
import { applyImprint, type Imprint } from "./imprint.ts";
import { actionSolver } from "./outcome.ts";

export function readImprint(given: ImprintSpec, reading: Reading, spec: GpeSpec): Solver {
  const { stage: { physics }, terms, terms: { axes, scope }, at } = reading;
  const { vortices = [], randomVortices = 0, solitons = [], along = "z", kick, factor, healingLength, component } =
    given;
  if (!vortices.length && !randomVortices && !solitons.length && kick === undefined && factor === undefined) {
    refuse(at(), `imprints nothing; give it "vortices", "randomVortices", "solitons", "kick" or "factor"`);
  }
  const plane = [...axes.keys()].filter((axis) => AXIS_NAMES[axis] !== along);
  if ((vortices.length || randomVortices) && plane.length !== 2) {
    refuse(
      at(axes.length > 1 ? "along" : "task"),
      `vortices along ${along} need both other axes, and the grid lacks one; change it`,
    );
  }
  const inside = (axis: number, value: Expression, path: Path) => {
    const place = scope.number(value, path), { min, max } = axes[axis];
    if (place >= min && place <= max) return place;
    refuse(path, `${quote(value)} is outside the box; give ${formatNumber(min)} to ${formatNumber(max)}`);
  };
  if (Array.isArray(kick) && kick.length !== axes.length) {
    refuse(at("kick"), `is ${quote(kick)}; give one wavenumber for each of the ${axes.length} axes`);
  }
  const kicks = [kick ?? 0].flat().map((given, i) => {
    const path = Array.isArray(kick) ? at("kick", i) : at("kick"),
      q = scope.number(given, path),
      most = Math.PI / spacing(axes[i]);
    if (Math.abs(q) < most) return q;
    refuse(
      path,
      `${quote(given)} is beyond the grid's shortest wave, ${formatNumber(most)}; lower it, or use more points`,
    );
  });
  const imprint: Imprint = {
    ...{ plane, randomVortices, kicks },
    members: component === undefined
      ? [...physics.components.keys()]
      : [componentIndex(spec, [component, at("component")])],
    vortices: vortices.map(({ at: place, charge }, j) => ({
      at: place.map((value, i) => inside(plane[i], value, at("vortices", j, "at", i))),
      charge: charge || refuse(at("vortices", j, "charge"), "is 0; give one of ±1 to ±6"),
    })),
    solitons: solitons.map((own, j) => {
      const axis = AXIS_NAMES.indexOf(own.along), speed = scope.number(own.speed, at("solitons", j, "speed"));
      if (!axes[axis]) {
        refuse(at("solitons", j, "along"), `is ${quote(own.along)}, but the grid has no such axis; give another`);
      }
      if (Math.abs(speed) >= 1) {
        refuse(at("solitons", j, "speed"), `${quote(own.speed)} is not below that of sound; give less than 1`);
      }
      return { axis, speed, at: inside(axis, own.at, at("solitons", j, "at")) };
    }),
    healingLength: healingLength === undefined || healingLength === 0
      ? healingLength
      : scope.positive(healingLength, at("healingLength")),
    factor: terms.complex([factor ?? 1, at("factor")], 0),
  };
  return {
    ...actionSolver(reading, (context) => applyImprint(context, physics, imprint)),
    isRandom: randomVortices > 0,
  };
}
