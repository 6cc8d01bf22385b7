/** The examples in the manual's pages. */
import { join } from "node:path";
import { PROJECT } from "./processes.ts";

export const blocksOf = (page) =>
  [...Deno.readTextFileSync(join(PROJECT, "docs", page)).matchAll(/^```(\w+)\n([^]*?)^```$/gm)].map((
    [, language, text],
  ) => ({ language, text }));

/** These need the registry, so `deno task installs` runs them. */
export const callsNpm = ({ language, text }) => language === "sh" && text.startsWith("npm ");
