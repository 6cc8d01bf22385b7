/** Every file in this folder, in the gallery's order, with the place where it runs best. */
export const GALLERY_ORDER: readonly { id: string; home: "browser" | "server" }[] = [
  { id: "stirrer", home: "browser" },
  { id: "stirrer-large", home: "server" },
  { id: "paddle", home: "browser" },
  { id: "interference", home: "browser" },
  { id: "vortex-lattice", home: "browser" },
  { id: "cigar", home: "browser" },
  { id: "solitons", home: "browser" },
  { id: "dark-solitons", home: "browser" },
  { id: "immiscible", home: "browser" },
  { id: "spin-mixing", home: "browser" },
  { id: "breathing-vortex", home: "browser" },
  { id: "vector-solitons", home: "browser" },
  { id: "soliton-crossing", home: "browser" },
  { id: "noise-heating", home: "browser" },
  { id: "scheme-comparison", home: "browser" },
  { id: "breather", home: "browser" },
];
