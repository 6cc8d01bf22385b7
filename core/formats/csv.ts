export type Column = { name: string; y: ArrayLike<number | null> };

/** A spreadsheet would run a heading that begins like a formula. */
function heading(text: string): string {
  return /^[A-Za-z]\w*$/.test(text) ? text : `"${(/^\s*[-=+@]/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
}

/** Without their line ends. */
export function* csvLines(columns: readonly Column[]): Generator<string> {
  const length = Math.max(...columns.map(({ y }) => y.length));
  yield columns.map(({ name }) => heading(name)).join(",");
  for (let i = 0; i < length; i++) yield columns.map(({ y }) => y[i] ?? "").join(",");
}
