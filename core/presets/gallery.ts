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
];
