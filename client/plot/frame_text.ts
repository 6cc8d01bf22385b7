/** What a frame's values are, and what to call them. */
import { formatNumber } from "../../core/format.ts";
import { densityOf, type Frame, isSigned, layerOf, panelsOf, phaseOf, signedValue } from "../../core/view/view.ts";

/** What one figure shows of a frame. */
export type Aspect = "density" | "phase" | "both" | "value";

/** Whether its angles are phases, and not signs or directions. */
export const hasPhase = ({ real, kind = "complex", phase }: Frame) => !!phase && !real && kind === "complex";

/** Of a frame of a quantity. In a column a modulus is integrated, but any other size is taken afterwards. */
export function quantityName({ of, kind, cut: { projection } }: Frame, aspect: Aspect = "density"): string {
  const integral = projection === "column" ? "∫ " : "", value = integral + of;
  const size = {
    ...{ density: value, real: `|${value}|`, complex: `${integral}|${of}|` },
    vector: projection === "volume" ? `|${of}|` : `|${value}| in the plane`,
  }[kind!];
  return { density: size, phase: `arg ${of}`, both: `arg ${of} (hue) and ${size}`, value }[aspect];
}

function waveName({ cut, of, real, layers }: Frame, aspect: Aspect): string {
  const inMomentum = cut.space === "momentum", whose = of ? ` of ${of}` : "";
  const density = real
    ? inMomentum ? `Power spectrum of ${of}` : `${of}²`
    : cut.projection === "column"
    ? `Column density${whose}`
    : inMomentum
    ? `Momentum density${whose}`
    : layers
    ? "Densities"
    : `Density${whose}`;
  return { density, phase: `Phase${whose}`, both: `Phase (hue) and density (brightness)${whose}`, value: of! }[aspect];
}

export function titleOf(frame: Frame, aspect: Aspect): string {
  const { cut, at } = frame, what = (frame.kind ? quantityName : waveName)(frame, aspect);
  if (cut.across === undefined) return what;
  const axis = (cut.space === "momentum" ? "k" : "") + "xyz"[cut.across];
  return at === undefined
    ? `${what}${frame.kind ? "," : ""} along ${axis}`
    : `${what} at ${axis} = ${formatNumber(Math.abs(at) < 1e-12 ? 0 : at, 3)}`;
}

function panelReadings(frame: Frame, index: number): string[] {
  const { of, kind, cut } = frame, text = (value: number) => formatNumber(value, cut.fine ? 4 : 2);
  const size = (own: Frame) => text(densityOf(own, own.density[index]));
  const angles = frame.phase && frame.density[index] ? [phaseOf(frame, frame.phase[index])] : [];
  if (isSigned(frame)) return [`${kind ? quantityName(frame, "value") : of} = ${text(signedValue(frame, index))}`];
  if (kind) {
    return [
      `${quantityName(frame)} = ${size(frame)}`,
      ...angles.map((angle) =>
        kind === "vector"
          ? `at ${Math.round(angle * 180 / Math.PI)}° to ${frame.axes[0].name}`
          : `arg ${of} = ${angle.toFixed(2)}`
      ),
    ];
  }
  return [
    `${frame.real ? "square" : "density"} ${size(frame)}`,
    ...frame.layers?.map((_, i) => `${frame.layerNames![i]} ${size(layerOf(frame, i))}`) ?? [],
    ...angles.map((angle) => `phase ${angle.toFixed(2)}`),
  ];
}

/** The values at one point, each with its name. */
export const readings = (frame: Frame, index: number) => panelsOf(frame).flatMap((own) => panelReadings(own, index));
