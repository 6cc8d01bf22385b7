/** What a frame's values are, and what to call them. */
import { formatNumber } from "../../core/format.ts";
import { densityOf, type Frame, layerOf, panelsOf, phaseOf } from "../../core/view/view.ts";

/** What one figure shows of a frame. */
export type Aspect = "density" | "phase" | "both" | "value";

/** Whether a frame of a real quantity holds its sign. */
export const isSigned = ({ real, kind, phase, cut }: Frame) =>
  (!!real || kind === "real") && !!phase && cut.space === "position";

/** Whether its angles are phases, and not signs or directions. */
export const hasPhase = ({ real, kind = "complex", phase }: Frame) => !!phase && !real && kind === "complex";

export function signedValue(frame: Frame, index: number): number {
  const size = densityOf(frame, frame.density[index]);
  return (frame.real ? Math.sqrt(size) : size) * Math.sign(Math.cos(phaseOf(frame, frame.phase![index])));
}

/** Of a frame of a quantity. */
export function sizeName({ of, kind, cut }: Frame): string {
  return kind === "density" ? of! : kind === "vector" && cut.across !== undefined ? `In-plane |${of}|` : `|${of}|`;
}

function quantityName(frame: Frame, aspect: Aspect): string {
  const { of, kind, cut } = frame, size = sizeName(frame);
  const what = { density: size, phase: `arg ${of}`, both: `arg ${of} (hue) and ${size}`, value: of! }[aspect];
  if (cut.projection !== "column") return what;
  // A complex quantity's modulus is integrated, but any other's size is taken afterwards.
  return aspect === "density" && (kind === "real" || kind === "vector")
    ? `${kind === "real" ? "Size" : "In-plane size"} of ∫ ${of}`
    : `∫ ${what}`;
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
    ? `${what} along ${axis}`
    : `${what} at ${axis} = ${formatNumber(Math.abs(at) < 1e-12 ? 0 : at, 3)}`;
}

function panelReadings(frame: Frame, index: number): string[] {
  const { of, kind, cut } = frame, text = (value: number) => formatNumber(value, cut.fine ? 4 : 2);
  const density = (own: Frame) => densityOf(own, own.density[index]);
  const angle = frame.phase && frame.density[index] ? phaseOf(frame, frame.phase[index]) : undefined;
  const summed = kind && cut.projection === "column" ? "∫ " : "";
  if (isSigned(frame)) return [`${summed}${of} = ${text(signedValue(frame, index))}`];
  if (kind === "vector") {
    const parts = [Math.cos(angle ?? 0), Math.sin(angle ?? 0)].map((share) => Number(share.toFixed(9)));
    return frame.axes.map(({ name }, i) => `${summed}${of}_${name} = ${text(parts[i] * density(frame))}`);
  }
  return [
    kind
      ? `${summed}${sizeName(frame)} = ${text(density(frame))}`
      : `${frame.real ? "square" : "density"} ${text(density(frame))}`,
    ...frame.layers?.map((_, i) => `${frame.layerNames![i]} ${text(density(layerOf(frame, i)))}`) ?? [],
    ...angle === undefined ? [] : [`${kind ? `arg ${of} =` : "phase"} ${angle.toFixed(2)}`],
  ];
}

/** The values at one point, each with its name. */
export const readings = (frame: Frame, index: number) => panelsOf(frame).flatMap((own) => panelReadings(own, index));
