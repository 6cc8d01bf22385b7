import { describe } from "vitest";

/** A suite that needs something installed. Without it the suite is skipped, loudly; in CI it fails. */
export function describeWith(what, found, title, body) {
  if (!found && Deno.env.get("CI")) throw new Error(`"${title}" needs ${what}`);
  if (!found) console.warn(`SKIPPED: "${title}" needs ${what}`);
  describe.skipIf(!found)(title, body);
}
