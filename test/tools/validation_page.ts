/** Writes docs/validation.md from files that `validate --full --json` has printed. */
import { formatNumber } from "../../core/format.ts";
import { CASES } from "../../core/validation/cases.ts";

const rows = Deno.args.flatMap((path) => JSON.parse(Deno.readTextFileSync(path)));
const missOf = ({ measured, expected, tolerance, pass }) =>
  pass ? Math.abs(measured - expected) / tolerance || 0 : Infinity;
const line = (cells) => `| ${cells.map((cell) => String(cell).replace(/[|*<_]/g, "\\$&")).join(" | ")} |`;
const table = (heads, lines) =>
  ["<!-- deno-fmt-ignore -->", line(heads), line(heads.map(() => "---")), ...lines.map(line)].join("\n");

const sections = [...Map.groupBy(CASES, ({ sheet }) => sheet)].map(([sheet, cases]) => {
  const lines = cases.map(({ name, full }) => {
    const own = rows.filter((row) => row.sheet === sheet && row.case.startsWith(`${name}: `));
    if (!own.length) throw new Error(`The files have nothing on "${name}" of ${sheet}; give those of a whole run`);
    const worst = own.reduce((a, b) => missOf(b) > missOf(a) ? b : a);
    return [
      ...[
        name + (full ? " (full)" : ""),
        `${own.filter(({ pass }) => pass).length} of ${own.length}`,
        worst.case.slice(name.length + 2),
      ],
      ...[formatNumber(worst.expected, 9), formatNumber(worst.measured, 9), formatNumber(worst.tolerance, 2)],
    ];
  });
  return `## ${sheet}\n\n${
    table(["Case", "Agree", "Nearest to its tolerance", "Expected", "Measured", "Tolerance"], lines)
  }`;
});

const opening = `# Validation

\`coldcloud validate\` runs problems whose answers are published, exact or known from an independent code, by the same
path as any spec. \`--full\` adds the long ones, and a heading below chooses its cases. Tolerances are absolute.

On the native back end, ${
  rows.filter(({ pass }) => pass).length
} of ${rows.length} numbers agree, in ${CASES.length} cases. Each row shows the number of its case that uses most of
its tolerance; the command prints them all. \`deno task validation FILE\` writes this page from its \`--json\`.`;

Deno.writeTextFileSync(
  new URL("../../docs/validation.md", import.meta.url),
  [opening, ...sections].join("\n\n") + "\n",
);
