import { decodeText, LARGEST_SPEC_BYTES } from "../../core/spec/text.ts";

export async function readSpecFile(file: File): Promise<string> {
  if (file.size > LARGEST_SPEC_BYTES) {
    throw new RangeError(`${file.name} is too large to be a spec; choose a JSON, YAML or TOML file`);
  }
  return decodeText(new Uint8Array(await file.arrayBuffer()));
}
