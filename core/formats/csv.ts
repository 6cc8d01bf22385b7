export type Column = { name: string; y: ArrayLike<number | string | null> };

/** A spreadsheet would run a text that begins like a formula. */
function cell(text: string): string {
  return /^[A-Za-z]\w*$/.test(text) ? text : `"${(/^\s*[-=+@]/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
}

/** Without their line ends. */
export function* csvLines(columns: readonly Column[]): Generator<string> {
  const length = Math.max(...columns.map(({ y }) => y.length));
  yield columns.map(({ name }) => cell(name)).join(",");
  for (let i = 0; i < length; i++) {
    yield columns.map(({ y }) => typeof y[i] === "string" ? cell(y[i] as string) : y[i] ?? "").join(",");
  }
}

export const csvText = (columns: readonly Column[]) => [...csvLines(columns), ""].join("\r\n");
