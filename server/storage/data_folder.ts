/** Where a server's data folder keeps its runs. */
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { readPointId } from "../../core/run/sweep.ts";

export const runsFolderIn = (data: string) => join(data, "runs");

export function folderOfRun(root: string, id: string): string {
  const point = readPointId(id);
  return point ? join(root, point.sweep, "points", String(point.index)) : join(root, id);
}

export const newRunId = () => randomBytes(6).toString("hex");
/** Such a name needs no escaping in a link. */
export const canBeRunId = (name: string) => /^[\w-]{1,100}$/.test(name);
