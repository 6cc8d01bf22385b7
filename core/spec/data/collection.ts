/** A file of several named arrays, of which some are the coordinates of others. */
import { inAnyCase, quote, suggest } from "../faults.ts";
import {
  AXES,
  axisCalled,
  fail,
  type FileAxis,
  frameAmong,
  type Request,
  type Samples,
  type Values,
} from "./samples.ts";

export interface Member {
  shape: number[];
  /** The names of the arrays that hold its coordinates, if the file tells. */
  dimensions?: (string | undefined)[];
  unit?: string;
  /** With a `frame`, only that entry of the first axis. */
  read(frame?: number): Values;
}

export type Collection = ReadonlyMap<string, Member>;

const lastPart = (name: string) => name.split("/").at(-1)!;

function choose(members: Collection, wanted?: string): string {
  const all = [...members.keys()].filter((name) => members.get(name)!.shape.length);
  const likely = all.filter((name) => !axisCalled(lastPart(name)) && name !== "stage" && !name.startsWith("series/"));
  if (wanted !== undefined) {
    const name = wanted.replace(/^\//, "");
    return inAnyCase(name, all) ?? fail(`has no array ${quote(wanted)}; ${suggest(name, likely.slice(0, 30))}`);
  }
  if (likely.includes("psi") || likely.length === 1) return likely.includes("psi") ? "psi" : likely[0];
  if (!likely.length) fail("has no array of values; write it again");
  fail(`has several arrays; give "array", one of ${likely.slice(0, 30).join(", ")}`);
}

export function samplesIn(members: Collection, request: Request): Samples {
  const name = choose(members, request.array), member = members.get(name)!, { shape } = member;
  const folder = name.slice(0, -lastPart(name).length);
  const coordinates = [...members].filter(([each, { shape }]) => shape.length === 1 && each !== name).map(([each]) =>
    each
  );
  const beside = (axis: string) =>
    [folder, ""].flatMap((place) =>
      coordinates.filter((each) => each.startsWith(place) && axisCalled(each.slice(place.length)) === axis)
    )[0];
  const spatial = AXES.slice(0, 3).filter(beside), isTimed = members.get(beside("t"))?.shape[0] === shape[0];
  const named = member.dimensions?.map((each) => each === undefined ? each : axisCalled(lastPart(each)));
  const isWhole = request.axes?.length === shape.length && request.frame === undefined;
  const hasFrames = shape.length > 1 && !isWhole && (
    request.frame !== undefined || request.axes?.length === shape.length - 1 ||
    (named?.[0] ? named[0] === "t" : isTimed && spatial.length === shape.length - 1)
  );
  if (request.frame !== undefined && !hasFrames) fail(`has only one axis in ${quote(name)}; remove "frame"`);
  const skip = Number(hasFrames), values = member.read(hasFrames ? frameAmong(shape[0], request.frame) : undefined);
  const guessed = spatial.length === values.shape.length
    ? spatial
    : shape.length === 1 && isTimed
    ? ["t" as const]
    : [];
  const axes = values.shape.map((length, i): FileAxis => {
    const axis = request.axes?.[i] ?? named?.[i + skip] ?? guessed[i], own = member.dimensions?.[i + skip];
    const source = own && coordinates.includes(own) ? own : axis && beside(axis), holder = members.get(source!);
    if (!holder) return { name: axis };
    if (holder.shape[0] === length) return { name: axis, nodes: holder.read().re, unit: holder.unit };
    fail(
      `has ${holder.shape[0]} values of ${source}, but ${quote(name)} is ${shape.join(" × ")}; ` +
        `give the order of its axes, as in "axes": ["y", "x"]`,
    );
  });
  return { ...values, axes };
}
