/** Keys that several parts of the spec use. */
import * as z from "zod";
import { NAME } from "../../spec/expression/parse.ts";
import { expression, named } from "../../spec/schema.ts";

export const MOST_ELECTRODES = 64;

/** Drawings are in millimetres, so a plain number will do. */
export const length = expression.meta({ unit: "length", bare: true });
export const place = z.tuple([length, length, length]);
export const voltage = expression.meta({ mustBe: `a voltage; give one such as "2 V"` });
export const limits = z.tuple([voltage, voltage]);
export const electrodeNames = z.array(z.string().max(40)).min(1).max(MOST_ELECTRODES);

const byElectrode = named(NAME, voltage, MOST_ELECTRODES);

export const set = z.strictObject({ voltages: byElectrode, rf: byElectrode }).partial().optional()
  .describe(`New "voltages" and "rf" amplitudes by electrode, from this stage on.`);

export type SetSpec = z.output<typeof set>;
