// @ts-check
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";

/** Where all that is made from the sources is kept. In JavaScript, as the launcher needs it under Node too. */
export function cacheFolder() {
  const { env } = process;
  return resolve(env.COLDCLOUD_CACHE || join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), "coldcloud"));
}
