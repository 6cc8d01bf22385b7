/** Every stepper of the model. A method that is listed here is offered in specs, and its order is tested. */
import { SCHEMES } from "../../../numerics/splitting/schemes.ts";
import { type Method, splittingMethod } from "../../stepping/stage.ts";
import { type Composition, COMPOSITIONS } from "./compositions.ts";

export type GpeMethod = Method & { composition?: Composition };

const { lie, strang, ...others } = SCHEMES;

/**
 * The tables begin with the kinetic flow, but the two simplest schemes are cheaper if they begin with the local one.
 */
const all: GpeMethod[] = [
  { ...splittingMethod("strang", { ...strang, mirrored: true }), estimate: "doubling" },
  ...Object.entries({ ...others, "strang-kinetic": strang, "lie": { ...lie, mirrored: true }, "lie-kinetic": lie })
    .map(([name, scheme]) => splittingMethod(name, scheme)),
  ...Object.entries(COMPOSITIONS).map(([name, composition]): GpeMethod => (
    { name, order: composition.order, estimate: "doubling", composition }
  )),
];

export const METHODS: ReadonlyMap<string, GpeMethod> = new Map(all.map((method) => [method.name, method]));
