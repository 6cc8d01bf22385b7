/** Hands the user a file, named after any text. */
export function saveFile(title: string, extension: string, content: BlobPart): void {
  const name = title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 80) || "run";
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: `${name}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A spreadsheet would run a heading that begins like a formula. */
function heading(text: string): string {
  return /^[A-Za-z]\w*$/.test(text) ? text : `"${(/^\s*[-=+@]/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
}

export function saveCsv(title: string, columns: readonly { name: string; y: readonly (number | null)[] }[]): void {
  const length = Math.max(...columns.map(({ y }) => y.length));
  const rows = Array.from({ length }, (_, i) => columns.map(({ y }) => y[i] ?? "").join(","));
  saveFile(title, "csv", [columns.map(({ name }) => heading(name)).join(","), ...rows, ""].join("\r\n"));
}
