import type { Context } from "hono";
import { refuse } from "../../core/spec/faults.ts";
import { type Files, toBase64 } from "../../core/spec/files.ts";
import { decodeText } from "../../core/spec/text.ts";
import { bodyText, isForm } from "./route.ts";

function decodedName(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** A body is the spec itself, or a form with a part "spec" and a part for each file that it names. */
export async function specInBody(c: Context): Promise<[text: string, files?: Files]> {
  if (!isForm(c)) return [await bodyText(c)];
  const form = await c.req.raw.formData().catch(() => refuse([], "The form is cut short or malformed; send it again"));
  const parts = new Map<string, FormDataEntryValue>();
  form.forEach((part, name) => parts.set(decodedName(name), part));
  const bytesOf = (part: FormDataEntryValue) => new Blob([part]).bytes();
  const spec = parts.get("spec") ??
    refuse([], `The form has no part "spec"; send one, as with curl -F spec=@spec.json`);
  parts.delete("spec");
  const files = await Promise.all([...parts].map(async ([name, part]) => [name, toBase64(await bytesOf(part))]));
  return [decodeText(await bytesOf(spec)), Object.fromEntries(files)];
}
