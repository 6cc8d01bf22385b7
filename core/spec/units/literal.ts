/** A number with its unit, such as "20 um", "4e-29 cm^6/s" or "2 pi x 120 Hz". */
import { isHertz, isVolt, OTHER_SPELLINGS, UNITS } from "./table.ts";

export interface Literal {
  value: number;
  unit: [name: string, power: number][];
  /** The "2 pi x" or "h x" before a number of hertz, which says what the unit says anyway. */
  prefix?: "2 pi" | "h";
}

export const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:[eE][-−+]?\d+)?`;
export const numberIn = (text: string) => Number(text.replace("−", "-"));

const anyOf = (names: string[]) => String.raw`(?:${names.join("|")})(?![\p{L}\d_(])`;
const POWER = String.raw`(?:\^-?\d+(?![\d.])|[²³])?`, NAME = anyOf([...UNITS.keys(), ...OTHER_SPELLINGS.keys()]);
/** Volts only lead a unit, so that in "1 kHz/V" the V is a parameter. */
const LATER_NAME = anyOf([...UNITS.keys()].filter((name) => !isVolt(name)));
const UNIT = String.raw`${NAME}${POWER}(?:(?:/| +)${LATER_NAME}${POWER})*`;
const HERTZ = anyOf(
  [...UNITS.keys(), ...OTHER_SPELLINGS.keys()].filter((name) => isHertz(OTHER_SPELLINGS.get(name) ?? name)),
);
const PREFIX = String.raw`(?:2 *[*×·]? *(?:pi|π) *[x*×·]? *|h *[*×·] *|h +x +)(?=-?${NUMBER} *${HERTZ}(?![²³^]))-?`;

export const LITERAL = `(?:${PREFIX})?${NUMBER} *${UNIT}`;
const PARTS = new RegExp(`^ *([-−] *)?(${PREFIX})?(${NUMBER}) *(${UNIT}) *$`, "u");

/** Of a text that is nothing but one, with or without a sign. */
export function readLiteral(text: number | string): Literal | undefined {
  const [whole, sign, prefix = "", number, unit] = String(text).match(PARTS) ?? [];
  if (!whole) return undefined;
  return {
    value: (!sign === prefix.endsWith("-") ? -1 : 1) * numberIn(number),
    unit: [...unit.matchAll(/(\/?)([\p{L}\d]+)(?:\^(-?\d+)|([²³]))?/gu)].map(([, per, name, power = 1, raised]) => [
      OTHER_SPELLINGS.get(name) ?? name,
      (per ? -1 : 1) * (raised ? 2 + "²³".indexOf(raised) : Number(power)),
    ]),
    prefix: !prefix ? undefined : prefix.startsWith("h") ? "h" : "2 pi",
  };
}

export const unitText = ({ unit }: Literal) =>
  unit.map(([name, power], i) => {
    const isPer = i > 0 && power < 0, shown = isPer ? -power : power;
    return `${isPer ? "/" : i ? " " : ""}${name}${shown === 1 ? "" : `^${shown}`}`;
  }).join("");

export const shownUnit = (literal: Literal) => unitText(literal).replace(/^[uμ](?=.)/, "µ");

/** Parameters with new values. A number takes the unit that its parameter had. */
export function withValues<Value extends number | string>(
  parameters: Record<string, number | string>,
  values: Record<string, Value>,
): Record<string, number | string> {
  const changed = Object.entries(values).map(([name, value]) => {
    const old = typeof value === "number" && Object.hasOwn(parameters, name) && readLiteral(parameters[name]);
    return [name, old ? `${old.prefix ? `${old.prefix} x ` : ""}${value} ${unitText(old)}` : value];
  });
  return { ...parameters, ...Object.fromEntries(changed) };
}
