/** Reading what was typed on the command line. */
import { InvalidArgumentError } from "commander";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { messageOf, slugOf } from "../../core/format.ts";
import type { FrameSelection } from "../../core/formats/frame_choice.ts";
import { refuse } from "../../core/spec/faults.ts";

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export const numberBetween = (least: number, most: number) => (text: string) => {
  const value = Number(text);
  if (text.trim() && value >= least && value <= most) return value;
  throw new InvalidArgumentError(
    `Give a number ${most < Infinity ? `from ${least} to ${most}` : `of ${least} or more`}.`,
  );
};

export function positiveNumber(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("Give a number above zero.");
}

export function byteSize(text: string): number {
  const [, amount, prefix] = text.match(/^([\d.]+) ?([kMGT])B?$/i) ?? [];
  if (Number(amount) > 0) return Number(amount) * 1000 ** (1 + "KMGT".indexOf(prefix.toUpperCase()));
  throw new InvalidArgumentError("Give a size such as 500MB or 20GB.");
}

export function frameRange(text: string): FrameSelection["frames"] {
  const parts = text.match(/^(-?\d+)?:(-?\d+)?(?::([1-9]\d*)?)?$/);
  if (!parts) {
    throw new InvalidArgumentError("Give BEGIN:END or BEGIN:END:STRIDE, such as 0:100:5, or -1: for the last.");
  }
  const [begin, end, stride] = parts.slice(1).map((part) => part === undefined ? undefined : Number(part));
  return { begin, end, stride };
}

export function httpUrl(text: string): URL {
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new InvalidArgumentError("Give a URL that begins with http:// or https://.");
}

/** Errors do not repeat the text, which may hold a password. */
export function natsUrls(text: string): URL[] {
  const urls = text.split(",").map((part) => URL.parse(part.includes("://") ? part.trim() : `nats://${part.trim()}`));
  const isGood = (url: URL | null): url is URL =>
    !!url?.hostname && /^(nats|tls):$/.test(url.protocol) && !/%(?![\da-f]{2})/i.test(url.username + url.password);
  if (urls.every(isGood)) return urls;
  refuse(
    [],
    "--nats is not a URL of NATS; give one such as nats://host:4222, with any odd character of a password as %XX",
  );
}

const LARGEST_KEY_BYTES = 2 ** 20;

/** A certificate, a key or credentials. */
export const readKeyFile = async (path: string) => new TextDecoder().decode(await readInput(path, LARGEST_KEY_BYTES));

/** Resolves at SIGINT or SIGTERM. */
export const untilStopped = () =>
  new Promise<void>((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"] as const) Deno.addSignalListener(signal, resolve);
  });

/** `deno task` runs in the project's folder, and names the one where it was typed. */
export function userPath(path: string): string {
  const typedIn = resolve(Deno.env.get("INIT_CWD") ?? ".", path);
  // The variable may also be left over from a package manager further up.
  return !existsSync(typedIn) && existsSync(path) ? resolve(path) : typedIn;
}

export function freshFolder(name: string): string {
  const stamp = new Date().toISOString().replace(/[-:]|\..*/g, "").replace("T", "-");
  for (;;) {
    const path = userPath(join("coldcloud-runs", `${slugOf(name)}-${stamp}-${Math.random().toString(36).slice(2, 6)}`));
    if (!existsSync(path)) return path;
  }
}

/** `-` is standard input. */
export async function readInput(path: string, mostBytes: number): Promise<Uint8Array<ArrayBuffer>> {
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  try {
    for await (const piece of path === "-" ? Deno.stdin.readable : (await Deno.open(userPath(path))).readable) {
      pieces.push(piece);
      if ((size += piece.length) > mostBytes) break;
    }
  } catch (error) {
    refuse([], `Cannot read ${path}: ${messageOf(error).split(/ \(os error|: /)[0]}; check the path`);
  }
  if (size > mostBytes) {
    refuse([], `${path} is larger than the limit of ${mostBytes} bytes; check that it is the right file`);
  }
  return new Uint8Array(await new Blob(pieces).arrayBuffer());
}
