import { statfsSync } from "node:fs";
import { formatBytes } from "../../core/format.ts";
import type { Plan } from "../../core/run/model.ts";

/** A warning if the run's outputs may not fit under `path`, or within what is left of a quota. */
export function diskWarnings(
  { outline: { diskBytes } }: Pick<Plan, "outline">,
  path: string,
  quotaLeft = Infinity,
): string[] {
  const { bavail, bsize } = statfsSync(path), room = Math.max(0, Math.min(bavail * bsize, quotaLeft));
  if (diskBytes <= room) return [];
  const shortage = `The run may write ${formatBytes(diskBytes)}, but there is room for ${formatBytes(room)}`;
  return [`${shortage}; it will pause when that is full, unless you store fewer frames`];
}
