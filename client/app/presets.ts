export interface Preset {
  id: string;
  group: string;
  home: "browser" | "server";
  text: string;
  name: string;
  description: string;
  size: string;
  equationHtml: string;
}

/** Filled in by `build.ts`. */
declare const BUILT_PRESETS: Preset[];

export const PRESETS = BUILT_PRESETS;
