/** The usual atoms. docs/units.md gives the source of each number. */
import { type Path, quote, refuse, suggest } from "../faults.ts";

export interface Species {
  name: string;
  /** In daltons. */
  mass: number;
  isFermion: boolean;
  /** In Bohr magnetons: of the electrons, in the stretched state. */
  moment: number;
  /** Of the line that it is imaged on, in nanometres in vacuum. */
  wavelength: number;
  /** In Bohr radii, where one value serves at low fields. */
  scatteringLength?: number;
}

type Element = [protons: number, moment: number, wavelength: number, Record<number, [mass: number, length?: number]>];

const ELEMENTS: Record<string, Element> = {
  Li: [3, 1, 670.97, { 6: [6.0151229], 7: [7.0160034] }],
  Na: [11, 1, 589.16, { 23: [22.9897693, 54.54] }],
  K: [19, 1, 766.7, { 39: [38.9637065], 40: [39.9639982], 41: [40.9618253, 60.54] }],
  Rb: [37, 1, 780.24, { 85: [84.9117897], 87: [86.9091805, 100.4] }],
  Cs: [55, 1, 852.35, { 133: [132.905452] }],
  Cr: [24, 6, 425.55, { 52: [51.940506, 102.5], 53: [52.940648] }],
  Sr: [38, 0, 460.86, { 84: [83.913419, 122.7], 86: [85.909261, 823], 87: [86.908877], 88: [87.905612, -1.4] }],
  Er: [68, 6.98, 400.91, { 166: [165.9303], 167: [166.93205], 168: [167.93238], 170: [169.93547] }],
  Dy: [66, 9.93, 421.29, { 160: [159.9252], 161: [160.92694], 162: [161.92681], 163: [162.92874], 164: [163.92918] }],
  Yb: [70, 0, 398.91, {
    168: [167.93389, 252],
    170: [169.93477, 63.9],
    171: [170.93633],
    173: [172.93822],
    174: [173.93887, 104.9],
    176: [175.94258, -24.2],
  }],
};

export const SPECIES: readonly Species[] = Object.entries(ELEMENTS).flatMap((
  [symbol, [protons, moment, wavelength, isotopes]],
) =>
  Object.entries(isotopes).map(([nucleons, [mass, scatteringLength]]) => ({
    ...{ name: nucleons + symbol, mass, moment, wavelength, scatteringLength },
    isFermion: (Number(nucleons) - protons) % 2 === 1,
  }))
);

/** Takes "87Rb", "Rb87" and "Rb-87", in any case. */
export function findSpecies(given: string, path: Path): Species {
  const name = given.normalize("NFKC").replace(/[\s-]/g, "").replace(/^([a-z]+)(\d+)$/i, "$2$1").toLowerCase();
  const found = SPECIES.find((species) => species.name.toLowerCase() === name);
  if (found) return found;
  const all = SPECIES.map((species) => species.name), symbol = name.replace(/\d/g, "");
  const isotopes = all.filter((other) => other.replace(/\d/g, "").toLowerCase() === symbol);
  refuse(
    path,
    `${quote(given)} is not in the table; ${isotopes.length ? `use ${isotopes.join(" or ")}` : suggest(name, all)}` +
      `, or give its mass, as in "4.0026 u"`,
  );
}
