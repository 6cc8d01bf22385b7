/** `run --check`: estimates the error of every observable from finer runs of the same spec. */
import { formatNumber } from "../../core/format.ts";
import { type PlanOptions, planRun } from "../../core/models/registry.ts";
import type { Summary } from "../../core/run/messages.ts";
import type { Plan, Refinement } from "../../core/run/model.ts";
import type { StageSummary } from "../../core/run/run.ts";
import { SpecError } from "../../core/spec/faults.ts";
import { PageStore } from "../../workers/page_store.ts";
import { type HereOptions, runHere } from "../run_here.ts";
import { note, ProgressLine, table } from "./terminal.ts";

export interface Check {
  /** For each stage and observable, the size of the error from each refinement, by its name. */
  stages: Record<string, Record<string, number>>[];
  warnings: string[];
  /** Why a finer run did not reach its end. */
  error?: string;
}

/** A stage's observables, and the values of its spectrum by their paths in the summary. */
function figuresOf({ observables, frequencies = [], eigenvalues = [] }: StageSummary): Record<string, number> {
  return Object.fromEntries([
    ...Object.entries(observables),
    ...(frequencies as number[]).map((value, i) => [`frequencies[${i}]`, value]),
    ...(eigenvalues as number[][]).flatMap((parts, i) =>
      parts.map((value, part) => [`eigenvalues[${i}][${part}]`, value])
    ),
  ]);
}

export class FinerRuns {
  readonly #runs: (Refinement & { plan: Plan })[];

  /** Plans them all at once, so that one that cannot be run is told of before any work is done. */
  constructor(plan: Plan, limit: PlanOptions["limit"]) {
    this.#runs = plan.refinements().map((refinement) => {
      try {
        return { ...refinement, plan: planRun(refinement.spec, { limit }) };
      } catch (error) {
        if (!(error instanceof SpecError)) throw error;
        const cause = `in the run with a finer ${refinement.name} that --check makes`;
        throw new SpecError(error.faults.map((fault) => ({ ...fault, message: `${cause}, ${fault.message}` })));
      }
    });
  }

  async measure(summary: Summary, options: HereOptions): Promise<Check> {
    const check: Check = { stages: summary.stages.map(() => ({})), warnings: [] };
    let coarser = summary;
    for (const { name, plan, shares, caveat } of this.#runs) {
      note(`Checking with a finer ${name}`);
      const line = new ProgressLine(),
        { summary: finer } = await runHere(new PageStore(plan), {
          ...options,
          onUpdate: ({ summary, progress }) => line.show(plan.outline, { ...summary, warnings: [] }, progress),
        });
      line.clear();
      if (finer.status !== "completed") {
        return { ...check, error: `The run with a finer ${name} did not finish. ${finer.error ?? "It was stopped"}` };
      }
      if (caveat) check.warnings.push(caveat);
      finer.stages.forEach((own, stage) => {
        const before = figuresOf(coarser.stages[stage]);
        for (const [key, value] of Object.entries(figuresOf(own))) {
          (check.stages[stage][key] ??= {})[name] = Math.abs(before[key] - value) / shares[stage];
        }
      });
      coarser = finer;
    }
    return check;
  }
}

export function describeCheck({ stages }: Summary, check: Check): string {
  const parts = check.stages.flatMap((errors, stage) => {
    const names = Object.keys(Object.values(errors)[0] ?? {});
    const rows = Object.entries(errors).map(([key, sizes]) => [
      ...[key, formatNumber(figuresOf(stages[stage])[key], 11)],
      ...names.map((name) => formatNumber(sizes[name], 2)),
    ]);
    const header = ["", "value", ...names.map((name) => `from the ${name}`)];
    return rows.length
      ? `Estimated errors of stage ${stage + 1}, ${stages[stage].task}:\n${table([header, ...rows], "  ")}`
      : [];
  });
  return [...parts, ...check.warnings.map((warning) => `warning: ${warning}`)].join("\n");
}
