/** Which charts a run's series make. */
import type { Outline } from "../../core/run/model.ts";
import type { Line } from "../plot/chart.tsx";

/** Stages that are plotted together: all that run on the clock, or one that does not. */
export interface StageGroup {
  label: string;
  xName: string;
  stages: number[];
  /** Each stage has a line of its own. */
  overlays?: boolean;
}

const MOST_OVERLAID = 5;

export function groupStages({ stages }: Outline): StageGroup[] {
  const groups: StageGroup[] = [];
  stages.forEach(({ task, series, series: [{ name: xName }] }, stage) => {
    if (series.length < 2 && xName !== "time") return;
    const group = xName === "time" && groups.find((other) => other.xName === xName);
    if (group) group.stages.push(stage);
    else groups.push({ label: xName === "time" ? "In time" : `Stage ${stage + 1}: ${task}`, xName, stages: [stage] });
  });
  // A run of nothing but like searches is a comparison of them.
  const kinds = new Set(stages.map(({ series }) => series.map(({ name }) => name).join()));
  if (groups.length < 2 || groups.length > MOST_OVERLAID || kinds.size > 1) return groups;
  return [{ label: "Side by side", xName: groups[0].xName, stages: [...stages.keys()], overlays: true }, ...groups];
}

export interface ChartPlan {
  title: string;
  columns: string[];
  /** If all its columns have the same. */
  unit?: string;
  logarithmic?: boolean;
  /** It shows each column's relative change since its stage began. */
  drift?: boolean;
}

export function planCharts({ stages }: Outline, group: StageGroup): ChartPlan[] {
  const charts = new Map<string, ChartPlan>();
  const add = (column: string, plan: Omit<ChartPlan, "columns">) => {
    const chart = charts.get(plan.title) ?? { ...plan, columns: [] };
    if (!chart.columns.includes(column)) chart.columns.push(column);
    charts.set(plan.title, chart);
  };
  const columns = group.stages.flatMap((stage) => stages[stage].series);
  const isShared = (chart: string, name: string) =>
    columns.some((other) => other.chart === chart && other.name !== name);
  for (const { name, chart, logarithmic, unit } of columns) {
    const isCommon = columns.every((other) => other.chart !== chart || other.unit === unit);
    if (chart) {
      add(name, {
        title: group.overlays && isShared(chart, name) ? name : chart,
        logarithmic,
        unit: isCommon ? unit : undefined,
      });
    }
  }
  for (const { name, conserved } of columns) {
    if (conserved) add(name, { title: "Relative drift", logarithmic: true, drift: true });
  }
  return [...charts.values()];
}

/** `rows` and `firstRows` are by stage. The first rows are the reference for drift. */
export function linesOf(
  outline: Outline,
  group: StageGroup,
  chart: ChartPlan,
  rows: number[][][],
  firstRows = rows,
): Line[] {
  if (group.overlays) {
    return group.stages.map((stage) => ({
      ...linesOf(outline, { ...group, stages: [stage], overlays: false }, chart, rows)[0],
      name: `stage ${stage + 1}`,
    }));
  }
  const x = group.stages.flatMap((stage) => rows[stage]?.map(([at]) => at) ?? []);
  return chart.columns.map((name) => {
    const y = group.stages.flatMap((stage) => {
      const { series } = outline.stages[stage],
        column = series.findIndex((info) => info.name === name),
        start = firstRows[stage]?.[0]?.[column];
      return rows[stage]?.map((row) => {
        if (!chart.drift) return Number.isFinite(row[column]) ? row[column] : null;
        return series[column]?.conserved && row[column] !== start
          ? Math.abs((row[column] - start) / (start || 1))
          : null;
      }) ?? [];
    });
    const infos = group.stages.flatMap((stage) => outline.stages[stage].series);
    const band = chart.drift ? undefined : infos.find(({ errorOf }) => errorOf === name);
    const error = band && linesOf(outline, group, { title: "", columns: [band.name] }, rows)[0].y;
    return { name, x, y, error, sparse: infos.some((info) => info.name === name && info.sparse) };
  });
}
