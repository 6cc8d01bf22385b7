/** The kinds of thing a model can put out. Storage, streaming and the dashboard know these, and no model by name. */

/** Evenly spaced points, unless it has `nodes`. */
export interface AxisInfo {
  name: string;
  points: number;
  first: number;
  step: number;
  unit?: string;
  /** Where uneven points lie. Pictures show as many even ones between the same ends. */
  nodes?: number[];
}

export const evenCoordinates = ({ points, first, step }: AxisInfo) =>
  Float64Array.from({ length: points }, (_, i) => first + i * step);
export const coordinatesOf = (axis: AxisInfo) => axis.nodes ? Float64Array.from(axis.nodes) : evenCoordinates(axis);

/** What a component holds, in a field that is no wavefunction. A real value is in the real part. */
export interface Quantity {
  /** A density is real, and never negative. */
  kind: "density" | "real" | "complex";
  /** The name of the vector that it belongs to, whose components follow one another along x, y and z. */
  vector?: string;
  /** It is in the first picture, with any others that are. */
  isShown?: boolean;
}

/** Complex values on a grid of one to three axes. */
export interface FieldInfo {
  name: string;
  axes: AxisInfo[];
  /** The names of the components, if each point has several values. */
  components?: string[];
  /** The names of the real and the imaginary part, if they are two real quantities that are to be shown as such. */
  parts?: [string, string];
  /** One for each component, if they are such. */
  quantities?: Quantity[];
  /** Further axes of the box, along which the field is uniform and not stored. */
  across?: AxisInfo[];
  /** Its components are so unlike that, side by side, each needs a colour scale of its own. */
  isUnlike?: boolean;
  /** Its values are the roots of a density, and have no phase. */
  isDensity?: boolean;
  /** Of the run's clock. */
  timeUnit?: string;
  /** Its grid may expand; see `FieldData`. */
  stretches?: boolean;
}

export const pointsOf = ({ axes }: FieldInfo) => axes.reduce((points, axis) => points * axis.points, 1);
const componentCount = ({ components }: FieldInfo) => components?.length ?? 1;
/** Complex numbers in the whole field. */
export const valueCount = (info: FieldInfo) => componentCount(info) * pointsOf(info);

/** Point (row, column) is at index `row * rowStep + column * columnStep` of both arrays. */
export interface Plane {
  re: Float64Array | Float32Array;
  im: Float64Array | Float32Array;
  rowStep: number;
  columnStep: number;
}

/**
 * A field's values, one plane at a time so that a large one is never copied whole. A 3D field has a plane for each
 * point of its first axis. A 2D field is one plane, and a 1D field one plane of one row. The planes of
 * one component follow those of another.
 */
export interface FieldData {
  info: FieldInfo;
  /** On a grid that has expanded: the factor by which each axis has stretched about its middle. */
  stretch?: number[];
  /** Valid until the next call. */
  plane(index: number): Plane;
}

export function planeShape(info: FieldInfo): [planes: number, rows: number, columns: number] {
  const [planes, rows, columns] = [1, 1, ...info.axes.map((axis) => axis.points)].slice(-3);
  return [componentCount(info) * planes, rows, columns];
}

export const stretchedInfo = (info: FieldInfo, stretch?: readonly number[]): FieldInfo =>
  !stretch ? info : {
    ...info,
    axes: info.axes.map((axis, i) => ({
      ...axis,
      first: axis.first - (stretch[i] - 1) * axis.points * axis.step / 2,
      step: stretch[i] * axis.step,
    })),
  };

/** The field on the axes that it has now. */
export const stretched = (field: FieldData, stretch = field.stretch): FieldData => (
  { info: stretchedInfo(field.info, stretch), plane: (index) => field.plane(index) }
);

export function componentOf(field: FieldData, component: number): FieldData {
  const info = { name: field.info.name, axes: field.info.axes }, [planes] = planeShape(info);
  return { info, plane: (index) => field.plane(component * planes + index) };
}

export interface ColumnInfo {
  name: string;
  unit?: string;
  /** The chart to draw it on; columns that name the same chart share it. */
  chart?: string;
  logarithmic?: boolean;
  /** The exact solution keeps it constant, so its drift measures the error. */
  conserved?: boolean;
  /** The user has defined it. */
  own?: boolean;
  /** The column whose standard error this is. */
  errorOf?: string;
  /** It marks events, and is NaN between them. */
  sparse?: boolean;
}

/** Rows of numbers that a stage adds as it goes. The first column is the one to plot against. */
export type SeriesInfo = ColumnInfo[];

/** Coordinates by axis name, one list for each of two or three axes. */
export type Points = Record<string, number[]>;

/** A real pattern on one or two even axes that swings as cosine × cos φ + sine × sin φ, in per cent of its peak. */
export type Oscillation = { name: string; axes: AxisInfo[]; cosine: number[]; sine: number[] };

/** One value of a spectrum. */
export type Level = {
  value: number;
  imaginary?: number;
  residual: number;
  /** Levels of one family share a column and a colour. */
  family?: string;
  /** Why it is not to be taken as it stands. */
  doubt?: string;
  shape?: Oscillation;
};

/** Something to look at beside the field and the series. A new one of the same title replaces the old. */
export type Exhibit =
  /** One that `isSmall` may share a row with its neighbours. */
  & { title: string; isSmall?: boolean }
  & (
    /** `errors` gives some of the lines a band. */
    | {
      kind: "curve";
      x: { name: string; values: number[] };
      lines: Record<string, number[]>;
      errors?: Record<string, number[]>;
      /** Along y, or along both. */
      logarithmic?: "y" | "xy";
    }
    /** `name` is that of the values, of which the last axis varies fastest. */
    | { kind: "image"; name: string; axes: AxisInfo[]; values: number[]; isStretched?: boolean }
    /**
     * `box` has the ends of each axis, if the picture is not to fit the points. `radii` are those of circles about
     * them. With `isStretched` the axes are of different kinds, and not drawn to one scale.
     */
    | {
      kind: "particles";
      points: Points;
      colour?: { name: string; values: number[]; isSigned?: boolean };
      box?: number[][];
      radii?: number[];
      isStretched?: boolean;
    }
    /**
     * `triangles` index the points, three each, and `quadrangles` four each. A colour has a value for each, in turn.
     */
    | {
      kind: "mesh";
      points: Points;
      triangles: number[];
      quadrangles?: number[];
      colour?: { name: string; values: number[]; isSigned?: boolean };
    }
    /** `name` is that of the values. */
    | { kind: "ladder"; name: string; levels: Level[] }
    /** Paths through a plane that may turn back, and places on them. */
    | {
      kind: "diagram";
      axes: [string, string];
      paths: { name: string; points: number[][] }[];
      /** The paths' points are not worth a dot each. */
      isSmooth?: boolean;
      marks: { label: string; note: string; at: number[] }[];
    }
    | { kind: "table"; columns: string[]; rows: (number | string)[][] }
  );

/** What a stored frame holds. */
export interface FrameFormat {
  fields: readonly ("psi" | "density" | "phase")[];
  precision: "single" | "double";
}

export function frameBytes(info: FieldInfo, { fields, precision }: FrameFormat): number {
  const numbers = [...new Set(fields)].reduce((count, field) => count + (field === "psi" ? 2 : 1), 0);
  return valueCount(info) * numbers * (precision === "single" ? 4 : 8);
}

/** The real or the imaginary part of a field, row by row. Each row lasts until the next. */
export function* rowsOf(field: FieldData, part: "re" | "im"): Generator<Float64Array> {
  const [planes, rows, columns] = planeShape(field.info), row = new Float64Array(columns);
  for (let i = 0; i < planes; i++) {
    const { [part]: values, rowStep, columnStep } = field.plane(i);
    for (let j = 0; j < rows; j++) {
      for (let k = 0; k < columns; k++) row[k] = values[j * rowStep + k * columnStep];
      yield row;
    }
  }
}

/** Writes a plane's values side by side, each real part followed by its imaginary part. */
export function interleave(
  out: Plane["re"],
  { re, im, rowStep, columnStep }: Plane,
  rows: number,
  columns: number,
): void {
  for (let j = 0, to = 0; j < rows; j++) {
    for (let k = 0, at = j * rowStep; k < columns; k++, at += columnStep) {
      out[to++] = re[at];
      out[to++] = im[at];
    }
  }
}

export function interleavedPlane(values: Plane["re"], columns: number): Plane {
  return { re: values, im: values.subarray(1), rowStep: 2 * columns, columnStep: 2 };
}

/** All of a field, interleaved. */
export function snapshot<T extends Plane["re"]>(field: FieldData, type: new (length: number) => T): T {
  const [planes, rows, columns] = planeShape(field.info), size = 2 * rows * columns, values = new type(planes * size);
  for (let i = 0; i < planes; i++) interleave(values.subarray(i * size), field.plane(i), rows, columns);
  return values;
}
