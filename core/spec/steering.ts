/** Parameters that change while a run goes on. The log of changes is part of the spec, so running that replays them. */
import * as z from "zod";
import type { Slider, Steer } from "../run/model.ts";
import type { Expression } from "./expression/scope.ts";
import { readLiteral, shownUnit } from "./units/literal.ts";
import { type Path, quote, refuse, suggest } from "./faults.ts";

export const MOST_STEERS = 20_000;

export const steeredValues = z.record(z.string().max(40), z.number());

export const steeringKeys = {
  sliders: z.record(z.string(), z.tuple([z.number(), z.number()])).optional()
    .describe("The range of a parameter's slider, as [min, max]."),
  pointer: z.array(z.string()).min(1).max(3).optional()
    .describe("The parameters that dragging on the picture sets to x, y and z, such as a stirrer's place."),
  steering: z.array(z.strictObject({
    stage: z.int().min(0).describe("Counted from 0."),
    step: z.int().min(1).describe("The change comes after this step of the stage."),
    time: z.number().optional().describe("About when that was."),
    parameters: steeredValues.describe("The new values."),
  })).max(MOST_STEERS).optional().describe("Changes to parameters during the run. Steering a run writes this."),
};

interface SteeredSpec {
  parameters: Record<string, Expression>;
  sliders?: Record<string, [number, number]>;
  pointer?: string[];
  steering?: Steer[];
}

export function checkSteerable(name: string, steerable: readonly string[], path: Path): void {
  if (steerable.includes(name)) return;
  const rule = "only a plain number that the equation uses, and the grid and the stages' timing do not, can change";
  refuse(path, `${quote(name)} cannot be steered: ${rule}${steerable.length ? `; ${suggest(name, steerable)}` : ""}`);
}

/** Checks the steering keys against the parameters that a model can change in mid-run. */
export function readSliders(spec: SteeredSpec, changeable: ReadonlySet<string>, axisUnit?: string): Slider[] {
  const { parameters, sliders = {}, pointer = [], steering = [] } = spec;
  const steerable = Object.keys(parameters).filter((name) =>
    changeable.has(name) && (typeof parameters[name] === "number" || readLiteral(parameters[name]))
  );
  const unitOf = (name: string) => {
    const literal = readLiteral(parameters[name]);
    return literal && shownUnit(literal);
  };
  pointer.forEach((name, axis) => {
    checkSteerable(name, steerable, ["pointer", axis]);
    if ((unitOf(name) ?? axisUnit) === axisUnit) return;
    refuse(["parameters", name], `is ${quote(parameters[name])}, but dragging sets it in ${axisUnit}; give it so`);
  });
  for (const [name, [min, max]] of Object.entries(sliders)) {
    checkSteerable(name, steerable, ["sliders", name]);
    if (min >= max) refuse(["sliders", name], `is ${quote([min, max])}; give the lower end first`);
  }
  steering.forEach(({ stage, step, parameters }, i) => {
    for (const name of Object.keys(parameters)) checkSteerable(name, steerable, ["steering", i, "parameters", name]);
    const before = steering[i - 1];
    if (before && (stage - before.stage || step - before.step) < 0) {
      refuse(["steering", i], "comes before the change above it; list them in order of stage and step");
    }
  });
  return steerable.map((name) => {
    const value = readLiteral(parameters[name])?.value ?? parameters[name] as number, unit = unitOf(name);
    const [min, max] = Object.hasOwn(sliders, name)
      ? sliders[name]
      : value
      ? [Math.min(0, 2 * value), Math.max(0, 2 * value)]
      : [-1, 1];
    return {
      name,
      value,
      min,
      max,
      ...unit && { unit },
      axis: pointer.includes(name) ? pointer.indexOf(name) : undefined,
    };
  });
}
