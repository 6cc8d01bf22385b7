/** `presets`: the gallery's examples, as specs to start from. */
import { join } from "node:path";
import { messageOf } from "../../core/format.ts";
import { GALLERY_ORDER } from "../../core/presets/gallery.ts";
import { quote, refuse, suggest } from "../../core/spec/faults.ts";
import { readSpecText } from "../../core/spec/text.ts";
import { PROJECT } from "../build_cache.ts";
import { userPath } from "./arguments.ts";
import { COMMAND, forShell, note, say, sayJson, table } from "./terminal.ts";

const textOf = (id: string) => Deno.readTextFileSync(join(PROJECT, "core", "presets", `${id}.jsonc`));
const specOf = async (id: string) => (await readSpecText(textOf(id))).value as { name: string };

async function list(json?: boolean): Promise<void> {
  const rows = await Promise.all(
    GALLERY_ORDER.map(async ({ id, group }) => ({ id, name: (await specOf(id)).name, group })),
  );
  if (json) sayJson(rows);
  else say(table([["id", "name", "group"], ...rows.map(({ id, name, group }) => [id, name, group])]));
}

function writeNew(path: string, text: string): void {
  try {
    Deno.writeTextFileSync(userPath(path), text, { createNew: true });
  } catch (error) {
    if (error instanceof Deno.errors.AlreadyExists) refuse([], `--out ${path} exists already; give a new name`);
    refuse([], `Cannot write --out ${path}: ${messageOf(error).split(/ \(os error|: /)[0]}; check the path`);
  }
}

export async function presets(id: string | undefined, { out, json }: { out?: string; json?: boolean }) {
  const ids = GALLERY_ORDER.map((preset) => preset.id);
  if (id === undefined) {
    if (out !== undefined) refuse([], `--out ${out} needs a preset to write; give its id, such as ${ids[0]}`);
    await list(json);
    return 0;
  }
  if (!ids.includes(id)) refuse([], `There is no preset ${quote(id)}; ${suggest(id, ids)}`);
  const text = json ? `${JSON.stringify(await specOf(id), null, 2)}\n` : textOf(id);
  if (out === undefined) say(text.trimEnd());
  else {
    writeNew(out, text);
    note(`To run it: ${COMMAND} run ${forShell(out)}`);
  }
  return 0;
}
