import { type Column, csvText } from "../../core/formats/csv.ts";

/** Hands the user a file, named after any text. */
export function saveFile(title: string, extension: string, content: BlobPart): void {
  const name = title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 80) || "run";
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: `${name}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function saveCsv(title: string, columns: readonly Column[]): void {
  saveFile(title, "csv", csvText(columns));
}
