import {
  interpolateCividis,
  interpolateGreys,
  interpolateInferno,
  interpolateRdBu,
  interpolateViridis,
} from "d3-scale-chromatic";

export type Rgb = readonly [number, number, number];
/** 256 colours. */
export type ColourMap = readonly Rgb[];

function tabulate(colourAt: (share: number) => string): ColourMap {
  return Array.from({ length: 256 }, (_, i) => {
    const text = colourAt(i / 255);
    const [r, g, b] = text.startsWith("#")
      ? text.match(/\w\w/g)!.map((pair) => parseInt(pair, 16))
      : text.match(/\d+/g)!.map(Number);
    return [r, g, b];
  });
}

export const COLOUR_MAPS = {
  inferno: tabulate(interpolateInferno),
  viridis: tabulate(interpolateViridis),
  cividis: tabulate(interpolateCividis),
  grey: tabulate((share) => interpolateGreys(1 - share)),
};
export type ColourMapName = keyof typeof COLOUR_MAPS;

/** From blue through white to red, for a quantity of either sign. */
export const SIGNED_MAP = tabulate((share) => interpolateRdBu(1 - share));

/** Björn Ottosson's Oklab, by its published matrices. */
function fromOklab(lightness: number, a: number, b: number): Rgb {
  const l = (lightness + 0.3963377774 * a + 0.2158037573 * b) ** 3;
  const m = (lightness - 0.1055613458 * a - 0.0638541728 * b) ** 3;
  const s = (lightness - 0.0894841775 * a - 1.291485548 * b) ** 3;
  const encode = (linear: number) =>
    Math.round(255 * Math.min(1, 1.055 * Math.max(0.0031, linear) ** (1 / 2.4) - 0.055));
  return [
    encode(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s),
    encode(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s),
    encode(-0.0041960863 * l - 0.7034186147 * m + 1.707614701 * s),
  ];
}

/** Hues of one lightness and chroma from -π to π, so that no phase stands out and the ends meet. */
export const PHASE_MAP: ColourMap = Array.from({ length: 256 }, (_, i) => {
  const hue = 2 * Math.PI * i / 256 + 1;
  return fromOklab(0.74, 0.125 * Math.cos(hue), 0.125 * Math.sin(hue));
});

export const cssColour = ([r, g, b]: Rgb) => `rgb(${r} ${g} ${b})`;
export const shadeOf = (map: ColourMap, share: number) => map[Math.round(255 * Math.min(1, Math.max(0, share || 0)))];

/** As 0xAABBGGRR. */
export const packed = (colour: Rgb, light = 1, opacity = 1) =>
  colour[0] * light | colour[1] * light << 8 | colour[2] * light << 16 | 255 * opacity << 24;
