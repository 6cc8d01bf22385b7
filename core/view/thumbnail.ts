import { COLOUR_MAPS, packed, shadeOf, SIGNED_MAP } from "./colours.ts";
import { densityOf, type Frame, isSigned, signedValue, type View } from "./view.ts";

export const THUMBNAIL_SIDE = 112;

export const THUMBNAIL_VIEW: Partial<View> = { size: 128, projection: "column" };

/** A square picture of a frame on its own scale, as pixels row by row from the top. A curve is filled in. */
export function thumbnailOf(frame: Frame): Uint32Array<ArrayBuffer> {
  const side = THUMBNAIL_SIDE, [across, up] = frame.axes, signed = isSigned(frame), { inferno } = COLOUR_MAPS;
  const reach = (signed && frame.real ? Math.sqrt(frame.peak) : frame.peak) || 1;
  const shareAt = (index: number) =>
    signed ? 0.5 + signedValue(frame, index) / reach / 2 : densityOf(frame, frame.density[index]) / reach;
  return new Uint32Array(side * side).map((_, pixel) => {
    const height = 1 - (Math.floor(pixel / side) + 0.5) / side,
      i = Math.floor((pixel % side + 0.5) / side * across.points);
    if (up) {
      return packed(shadeOf(signed ? SIGNED_MAP : inferno, shareAt(i * up.points + Math.floor(height * up.points))));
    }
    const level = 1.1 * height - 0.05, isFilled = (level - (signed ? 0.5 : 0)) * (level - shareAt(i)) <= 0;
    return packed(shadeOf(inferno, isFilled ? 0.75 : 0));
  });
}
