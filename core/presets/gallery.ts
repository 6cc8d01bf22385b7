/** Every file in this folder, under the gallery's headings. */
const GROUPS: Record<string, string[]> = {
  "Condensates": [
    "stirrer",
    "stirrer-large",
    "paddle",
    "interference",
    "vortex-lattice",
    "vortex-phase-diagram",
    "cigar",
    "solitons",
    "dark-solitons",
  ],
  "In the laboratory": [
    "rubidium",
    "dipolar-droplets",
    "spin-domains",
    "spin-orbit",
    "condensate-growth",
    "turbulence",
  ],
  "Mixtures, spin and noise": ["immiscible", "spin-mixing", "vector-solitons", "noise-heating"],
  "Steppers and their errors": ["soliton-crossing", "breathing-vortex", "scheme-comparison", "breather"],
  "Flowing backgrounds and walls": [
    "flowing-soliton",
    "vortex-pair",
    "vortex-ring",
    "open-wall",
    "standing-wave",
    "boxed-breathing",
  ],
  "Splines and unbounded domains": [
    "moving-trap",
    "spline-breathing",
    "spline-cloud",
    "unbounded-breather",
    "unbounded-2d",
    "unbounded-3d",
  ],
  "Fractional operators": ["fractional-orders", "fractional-unequal", "fractional-2d"],
  "Modes and excited states": [
    "top-trap",
    "hydrodynamic-modes",
    "cigar-modes",
    "lattice-modes",
    "quartic-ladder",
    "pt-double-well",
    "gain-and-loss",
  ],
  "Branches and iterations": [
    "four-vortices",
    "twelve-vortices",
    "shape-scan",
    "acceleration-race",
    "too-deep",
    "accelerated-stirrer",
  ],
  "Colliding atoms": [
    "d-wave-collider",
    "rethermalisation",
    "quadrupole-damping",
    "fermi-quadrupole",
    "pauli-blocking",
    "towards-hydrodynamics",
  ],
  "A condensate in a cloud": [
    "landau-damping",
    "evaporative-growth",
    "sloshing-in-its-cloud",
    "fermions-pushed-out",
    "bragg-side-bands",
    "superfluid-sloshes",
  ],
  "Superfluid fermions": ["josephson-junction", "driven-well", "fermi-vortex", "polarised-core"],
  "Optimal control": [
    "split-a-condensate",
    "carry-round-a-post",
    "squeeze-the-trap",
    "raise-a-barrier",
    "two-modes",
    "fast-transition",
    "dissociation",
    "lens-well",
    "space-time",
  ],
  "Trapped ions": ["paul-trap", "surface-trap", "zigzag", "shuttle-an-ion", "fast-transport", "phase-gate"],
  "Smoothed particles": ["settling-cloud", "smoothed-solitons", "dark-matter-halo"],
};

const BEST_ON_SERVER = ["stirrer-large", "vortex-ring", "dipolar-droplets", "sloshing-in-its-cloud", "fermi-vortex"];

export const GALLERY_ORDER: readonly { id: string; group: string; home: "browser" | "server" }[] = Object.entries(
  GROUPS,
)
  .flatMap(([group, ids]) =>
    ids.map((id) => ({ id, group, home: BEST_ON_SERVER.includes(id) ? "server" : "browser" }))
  );
