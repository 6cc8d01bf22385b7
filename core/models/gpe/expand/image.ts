/** What a camera sees of the cloud's shadow in a weak resonant beam. */
import { formatTime } from "../../../format.ts";
import { Random } from "../../../numerics/random.ts";
import { extremesOf, sumOf } from "../../../numerics/vectors.ts";
import { type AxisInfo, componentOf, type FieldData, stretched } from "../../../run/outputs.ts";
import { placeOf, project } from "../../../view/reduce.ts";
import { cutOf, DEFAULT_VIEW } from "../../../view/view.ts";
import { lazy } from "../../grid/context.ts";
import type { Tracker } from "../../stepping/watch.ts";

export interface Imaging {
  along: number;
  members: number[];
  /** Without it, the picture is of the column density. */
  crossSection?: number;
  /** The standard deviation of the blur. */
  resolution: number;
  /** In each pixel without atoms. */
  photons?: number;
}

const MOST_PIXELS = 128;

/** By a Gaussian. What lies beyond the picture is as its edge. */
function blurred(values: Float64Array, axes: readonly AxisInfo[], resolution: number): Float64Array {
  return axes.reduce((before, { points, step }, axis) => {
    const stride = axis ? 1 : axes[1].points, reach = Math.min(points, Math.ceil(5 * resolution / step));
    const weights = Array.from(
      { length: 2 * reach + 1 },
      (_, i) => Math.exp(-(((i - reach) * step / resolution) ** 2) / 2),
    );
    const total = sumOf(weights);
    return before.map((_, at) => {
      const index = Math.floor(at / stride) % points;
      const near = (i: number) => before[at + stride * (Math.min(points - 1, Math.max(0, index + i - reach)) - index)];
      return weights.reduce((sum, weight, i) => sum + weight * near(i), 0) / total;
    });
  }, values);
}

function takeImage(given: FieldData, { along, members, crossSection, resolution, photons }: Imaging, random: Random) {
  const field = stretched(given),
    cut = cutOf({ ...DEFAULT_VIEW, projection: "column", axis: along, size: MOST_PIXELS }, field.info);
  const { axes } = placeOf(field.info.axes, cut),
    blur = (values: Float64Array) => resolution ? blurred(values, axes, resolution) : values;
  const column = members.map((a) => project(componentOf(field, a), cut).density.slice())
    .reduce((sum, own) => sum.map((value, i) => value + own[i]));
  if (!crossSection) return { axes, values: blur(column) };
  // Even the darkest pixel counts half a photon, so that its logarithm is finite.
  const counted = (share: number) =>
    photons ? Math.max(0.5, share * photons + Math.sqrt(share * photons) * random.normal()) : share;
  if (!photons && !resolution) return { axes, values: column.map((density) => crossSection * density) };
  const light = blur(column.map((density) => Math.exp(-Math.min(700, crossSection * density))));
  return { axes, values: light.map((share) => Math.log(counted(1) / counted(share))) };
}

export const imager = (imaging: Imaging, seed: number): Tracker => ({ field, time }) => {
  const { crossSection } = imaging, image = lazy(() => takeImage(field, imaging, new Random().start(seed, 0, 2)));
  return {
    exhibits() {
      const { axes, values } = image(),
        [title, name] = crossSection ? ["Absorption image", "optical depth"] : ["Column density", "density"];
      const when = formatTime(time, field.info.timeUnit);
      return [{
        kind: "image",
        title,
        name: `${name} at t = ${when}`,
        axes,
        values: Array.from(values, (value) => Number(value.toPrecision(5))),
      }];
    },
    result() {
      const { axes: [across, up], values } = image();
      const peak = { [crossSection ? "peakOpticalDepth" : "peakDensity"]: extremesOf(values)[1] };
      return { image: { ...peak, atoms: sumOf(values) * across.step * up.step / (crossSection ?? 1) } };
    },
  };
};
