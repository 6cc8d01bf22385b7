// @ts-check
/** Finding Deno and waiting for it, from Node or from Deno itself. */
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";

/** Something in the way of starting, which the user can mend. */
export class InstallError extends Error {
  /** @override */
  name = "InstallError";
}

/** The binary itself, as the script that its package offers would not pass signals on. */
export function denoBinary() {
  if (process.versions.deno) return process.execPath;
  const { platform, arch } = process, file = platform === "win32" ? "deno.exe" : "deno";
  // Where install scripts are turned off, the binary stays in the platform's own package.
  const packages = ["deno", `@deno/${platform}-${arch}${platform === "linux" ? "-glibc" : ""}`];
  let from = import.meta.url;
  for (const name of packages) {
    try {
      from = createRequire(from).resolve(`${name}/package.json`);
    } catch {
      break;
    }
    const binary = join(dirname(from), file);
    if (existsSync(binary)) return binary;
  }
  throw new InstallError(
    `Cannot find Deno for ${platform} on ${arch}, which npm installs as coldcloud's optional dependency "deno"; ` +
      "install coldcloud again with --include=optional (on Linux, Deno needs glibc)",
  );
}

/**
 * Waits for a child's exit status, as a shell would give it. An abort sends it SIGTERM, or the signal that is the
 * abort's reason.
 * @param {import("node:child_process").ChildProcess} child
 * @param {AbortSignal} [stop]
 * @returns {Promise<number>}
 */
export function exitOf(child, stop) {
  const passOn = () => child.kill(stop?.reason === "SIGINT" ? "SIGINT" : "SIGTERM");
  if (stop?.aborted) passOn();
  stop?.addEventListener("abort", passOn);
  return new Promise((resolve, reject) => {
    child.on("error", ({ message }) => reject(new InstallError(`Cannot start Deno (${message}); install it again`)));
    child.on("close", (code, signal) => resolve(signal ? 128 + constants.signals[signal] : code ?? 1));
  }).finally(() => stop?.removeEventListener("abort", passOn));
}

/**
 * Gathers a stream's text, for reading once the child has ended.
 * @param {import("node:stream").Readable | null} stream
 */
export function gather(stream) {
  let text = "";
  stream?.setEncoding("utf8").on("data", (piece) => text += piece);
  return () => text;
}
