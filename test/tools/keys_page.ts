/** Writes docs/keys.md from the models' schemas. */
import * as z from "zod";
import { MODELS } from "../../core/models/registry.ts";
import { commonKeys } from "../../core/spec/schema.ts";

function* rows(shape, key = "") {
  for (const [name, part] of Object.entries(shape.properties ?? {})) {
    if (name === "task" || name === "shape" && part.const) continue;
    const inner = part.additionalProperties, fallback = JSON.stringify(part.default)?.replace(/^\{\}$/, "");
    const given = shape.required?.includes(name) ? "required" : fallback && `\`${fallback}\``;
    const choices = part.enum ?? part.items?.enum,
      text = [part.description, choices && name !== "basis" && `Choices: ${choices.join(", ")}.`];
    yield `| \`${key}${name}\` | ${given || ""} | ${part.unit ?? ""} | ${
      text.filter(Boolean).join(" ").replaceAll("|", "\\|")
    } |`;
    if (name === "set") continue;
    yield* rows(part, `${key}${name}.`);
    for (const option of part.anyOf ?? []) yield* rows(option, `${key}${name}.`);
    if (inner) yield* rows(inner, `${key}${name}.NAME.`);
    if (part.items) yield* rows(part.items, `${key}${name}[].`);
    for (const option of name === "shapes" ? part.items.oneOf : []) {
      yield* rows(option, `${key}${name}[${option.properties.shape.const}].`);
    }
  }
}

const table = (shape) =>
  ["<!-- deno-fmt-ignore -->", "| Key | Default | Unit | Meaning |", "| --- | --- | --- | --- |", ...rows(shape)].join(
    "\n",
  );

const only = (shape, isCommon) => ({
  ...shape,
  properties: Object.fromEntries(Object.entries(shape.properties).filter(([name]) => name in commonKeys === isCommon)),
});

/** Nobody writes the spec of an imported run by hand. */
export function keysPage() {
  const sections = [...MODELS].filter(([name]) => name !== "recorded").flatMap(([name, { schema }]) => {
    const shape = z.toJSONSchema(schema, { io: "input" });
    const tasks = shape.properties.stages.items.oneOf.map((task) =>
      `### Stage \`${task.properties.task.const}\`\n\n${task.description}\n\n${table(task)}`
    );
    return [`## Model \`${name}\`\n\n${table(only(shape, false))}`, ...tasks];
  });
  return [
    "# Keys of a spec",
    "`deno task docs` writes this page from the schema. [Specs](spec.md) explains the format.",
    `## In every model\n\n${table(only(z.toJSONSchema(MODELS.get("gpe").schema, { io: "input" }), true))}`,
    ...sections,
  ].join("\n\n") + "\n";
}

if (import.meta.main) Deno.writeTextFileSync(new URL("../../docs/keys.md", import.meta.url), keysPage());
