import * as z from "zod";
import { formatNumber } from "../../core/format.ts";
import type { BackendName } from "../../core/kernels/backend.ts";
import { MODELS, planRun } from "../../core/models/registry.ts";
import { isSweepPlan, planWork } from "../../core/models/sweep_plan.ts";
import { RunFailure } from "../../core/run/model.ts";
import { quote, refuse, suggest } from "../../core/spec/faults.ts";
import { type Row, runCase, type Simulate } from "../../core/validation/case.ts";
import { CASES } from "../../core/validation/cases.ts";
import { PageStore } from "../../workers/page_store.ts";
import { type BackendChoice, chooseBackend, memoryLimit } from "../backend_choice.ts";
import { runHere } from "../run_here.ts";
import { readSpec } from "./spec_input.ts";
import { describeOutline, note, say, sayJson, table } from "./terminal.ts";

export async function check(path: string, { json }: { json?: boolean }): Promise<number> {
  const { text, ...source } = await readSpec(path);
  const plan = await planWork(text, { ...source, limit: memoryLimit("native") }), { outline } = plan;
  const sweep = isSweepPlan(plan) ? plan.shape : undefined;
  const { size, memoryBytes, diskBytes, warnings } = outline;
  if (json) sayJson({ size, memoryBytes, diskBytes, warnings, sweep });
  else say([describeOutline(outline, sweep), ...warnings.map((warning) => `warning: ${warning}`)].join("\n"));
  return 0;
}

export function schema(): number {
  const schemas = [...MODELS.values()].map((model) => model.schema);
  sayJson(z.toJSONSchema(schemas.length > 1 ? z.union(schemas) : schemas[0], { io: "input" }));
  return 0;
}

/** Runs specs as `run` does, but keeps nothing. */
export function simulateWith(backend: BackendChoice): Simulate {
  return async (spec, onFrame, onRow) => {
    const plan = planRun({ ...spec, output: onFrame ? {} : { fields: [] } }, { limit: memoryLimit(backend.name) });
    const store = new PageStore(plan);
    if (onFrame) store.frame = (_, field) => onFrame(field);
    if (onRow) {
      store.sample = (stage, row) =>
        onRow(Object.fromEntries(plan.outline.stages[stage].series.map(({ name }, i) => [name, row[i]])));
    }
    const { summary } = await runHere(store, { backend });
    if (summary.error) throw new RunFailure(summary.error);
    return summary.stages;
  };
}

export async function validate(
  sheet: string | undefined,
  options: { full?: boolean; json?: boolean; backend?: BackendName },
) {
  const sheets = [...new Set(CASES.map((each) => each.sheet))], wanted = sheet?.replace(/\.md$/, "");
  if (wanted && !sheets.includes(wanted)) {
    refuse([], `There are no cases for ${quote(sheet)}; ${suggest(wanted, sheets)}`);
  }
  const backend = await chooseBackend(options.backend), rows: Row[] = [];
  if (backend.notice) note(backend.notice);
  for (const each of CASES.filter((each) => (!wanted || each.sheet === wanted) && (options.full || !each.full))) {
    note(`${each.sheet}: ${each.name}`);
    rows.push(...await runCase(each, simulateWith(backend)));
  }
  const failed = rows.filter(({ pass }) => !pass).length;
  if (options.json) sayJson(rows);
  else {
    const cells = rows.map((row) => [
      ...[row.pass ? "pass" : "FAIL", row.sheet, row.case],
      ...[formatNumber(row.expected, 11), formatNumber(row.measured, 11), formatNumber(row.tolerance, 2)],
    ]);
    say(table([["", "sheet", "case", "expected", "measured", "tolerance"], ...cells]));
    say(`${rows.length - failed} of ${rows.length} numbers agree, on the ${backend.name} back end.`);
  }
  return failed ? 1 : 0;
}
