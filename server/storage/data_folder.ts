/** Where a server's data folder keeps its runs. */
import { randomBytes } from "node:crypto";
import { join } from "node:path";

export const runsFolderIn = (data: string) => join(data, "runs");
export const newRunId = () => randomBytes(6).toString("hex");
/** Such a name needs no escaping in a link. */
export const canBeRunId = (name: string) => /^[\w-]{1,100}$/.test(name);
