import { formatBytes } from "../../core/format.ts";
import { LARGEST_ATTACHED_BYTES, toBase64 } from "../../core/spec/files.ts";
import { decodeText, LARGEST_SPEC_BYTES } from "../../core/spec/text.ts";

export async function readSpecFile(file: File): Promise<string> {
  if (file.size > LARGEST_SPEC_BYTES) {
    throw new RangeError(`${file.name} is too large to be a spec; choose a JSON, YAML or TOML file`);
  }
  return decodeText(new Uint8Array(await file.arrayBuffer()));
}

/** As a spec holds it. */
export async function readAttachment(file: File): Promise<string> {
  if (file.size > LARGEST_ATTACHED_BYTES) {
    throw new RangeError(
      `${file.name} is larger than ${formatBytes(LARGEST_ATTACHED_BYTES)}; export it in binary, or coarser`,
    );
  }
  return toBase64(new Uint8Array(await file.arrayBuffer()));
}
