import { COLOUR_MAPS, packed, shadeOf, SIGNED_MAP } from "./colours.ts";
import { densityOf, type Frame, isSigned, signedValue, type View } from "./view.ts";

export const THUMBNAIL_SIDE = 112;

export const THUMBNAIL_VIEW: Partial<View> = { size: 128, projection: "column" };

/**
 * Pixels, row by row from the top, of values on one or two axes, of which the last varies fastest. `shareAt` is at most
 * 1 in size. A curve is filled in.
 */
export function rasterOf(
  [across, up]: readonly number[],
  shareAt: (index: number) => number,
  isSigned: boolean,
  width: number,
  height: number,
): Uint32Array<ArrayBuffer> {
  const { inferno } = COLOUR_MAPS, levelAt = (index: number) => isSigned ? (1 + shareAt(index)) / 2 : shareAt(index);
  return new Uint32Array(width * height).map((_, pixel) => {
    const y = 1 - (Math.floor(pixel / width) + 0.5) / height, i = Math.floor((pixel % width + 0.5) / width * across);
    if (up) return packed(shadeOf(isSigned ? SIGNED_MAP : inferno, levelAt(i * up + Math.floor(y * up))));
    const level = 1.1 * y - 0.05, isFilled = (level - (isSigned ? 0.5 : 0)) * (level - levelAt(i)) <= 0;
    return packed(shadeOf(inferno, isFilled ? 0.75 : 0));
  });
}

/** A square picture of a frame, on its own scale. */
export function thumbnailOf(frame: Frame): Uint32Array<ArrayBuffer> {
  const signed = isSigned(frame), reach = (signed && frame.real ? Math.sqrt(frame.peak) : frame.peak) || 1;
  const shareAt = (index: number) =>
    (signed ? signedValue(frame, index) : densityOf(frame, frame.density[index])) / reach;
  return rasterOf(frame.axes.map(({ points }) => points), shareAt, signed, THUMBNAIL_SIDE, THUMBNAIL_SIDE);
}
