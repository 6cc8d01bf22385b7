import type { View } from "../../core/view/view.ts";
import { COLOUR_MAPS, type ColourMapName } from "../../core/view/colours.ts";
import { FIRST_ORBIT, type Orbit } from "../plot/orbit.ts";

const CHOICES = {
  show: ["pair", "density", "phase", "both"],
  space: ["position", "momentum"],
  projection: ["slice", "column", "volume", "surface", "carpet"],
  colours: Object.keys(COLOUR_MAPS) as ColourMapName[],
  axis: [0, 1, 2],
} as const;

/** How one viewer looks at a field. */
export type Display =
  & { [Key in keyof typeof CHOICES]: typeof CHOICES[Key][number] }
  & Record<"log" | "arrows" | "cuts", boolean>
  & Pick<View, "component" | "position" | "window">
  & Orbit
  /** Of the surface, as a share of the density's scale. */
  & { level: number };

export const FIRST_DISPLAY: Display = {
  ...{ show: "pair", space: "position", projection: "slice", colours: "inferno", axis: 2, position: 0.5, window: [] },
  ...{ component: -1, log: false, arrows: false, cuts: false, level: 0.2, ...FIRST_ORBIT },
};

export const isSolid = ({ projection }: Display) => projection === "volume" || projection === "surface";

const SIZE = 256, STILL_SIZE = 512, VOLUME_SIZE = 64;

/** A `still` picture is sent only once, so it can have more points. */
export function viewOf(display: Display, still: boolean): View {
  const { space, component, projection, axis, position, window, log } = display;
  return {
    ...{ space, component, axis, position, window, fine: log },
    projection: projection === "surface" ? "volume" : projection,
    size: isSolid(display) && !still ? VOLUME_SIZE : still ? STILL_SIZE : SIZE,
  };
}

const isShare = (value: unknown) => typeof value === "number" && value >= 0 && value <= 1;

/** Takes from another viewer's display only what is valid. */
export function adoptDisplay(theirs: Record<string, unknown>): Display {
  const isValid = (key: keyof Display, value: unknown): boolean => {
    if (key in CHOICES) return (CHOICES[key as keyof typeof CHOICES] as readonly unknown[]).includes(value);
    if (key === "position" || key === "level") return isShare(value);
    if (key === "component") return Number.isInteger(value) && Number(value) >= -1 && Number(value) < 1000;
    if (key !== "window") return typeof value === typeof FIRST_DISPLAY[key];
    return Array.isArray(value) && value.length <= 3 &&
      value.every((pair) => Array.isArray(pair) && pair.length === 2 && pair.every(isShare));
  };
  const keys = Object.keys(FIRST_DISPLAY) as (keyof Display)[];
  return Object.assign(
    { ...FIRST_DISPLAY },
    ...keys.map((key) => isValid(key, theirs?.[key]) && { [key]: theirs[key] }),
  );
}
