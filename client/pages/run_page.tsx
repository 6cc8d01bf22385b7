import { useComputed, useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import { readPointId } from "../../core/run/sweep.ts";
import { attempt } from "../app/notices.tsx";
import { isLocalRun, runnerAt, type RunRef, startRun } from "../app/places.ts";
import { go, unpackSpec } from "../app/router.ts";
import { onDemand, useTitle } from "../app/widgets.tsx";
import { Exhibits } from "../plot/exhibit_view.tsx";
import { Company } from "../run/company.ts";
import { FieldPanel } from "../run/field_panel.tsx";
import { FieldToolbar } from "../run/field_toolbar.tsx";
import { CommentsPanel, PeoplePanel } from "../run/group_panels.tsx";
import { ObservablesPanel } from "../run/observables_panel.tsx";
import { RunHeader } from "../run/run_header.tsx";
import { SeriesPanel } from "../run/series_panel.tsx";
import { StagesPanel } from "../run/stages_panel.tsx";
import { SteeringPanel } from "../run/steering_panel.tsx";
import { Timeline } from "../run/timeline.tsx";
import { useWatchedRuns } from "../run/use_watched_runs.ts";
import type { WatchedRun } from "../run/watched_run.ts";

const Equations = onDemand(async () => (await import("../app/equations.tsx")).Equations);
const SweepPage = onDemand(async () => (await import("./sweep_page.tsx")).SweepPage);

/** A run that is over this soon went by too fast to follow, so it is played again. */
const TOO_QUICK_SECONDS = 3;
/** A stranger's link starts by itself only up to this size. */
const LARGEST_UNASKED_BYTES = 100e6;

function useReplayIfQuick(run: WatchedRun): void {
  const status = run.status.value;
  useEffect(() => {
    const { progress, createdAt, frames } = run.info.peek()!,
      isFresh = Date.now() - Date.parse(createdAt) < 3000 * TOO_QUICK_SECONDS;
    const wanted = run.cursor.mode.peek() === "live" && !matchMedia("(prefers-reduced-motion)").matches;
    if (
      status === "completed" && isFresh && wanted && frames > 10 && progress!.time > 0 &&
      progress!.seconds < TOO_QUICK_SECONDS
    ) {
      run.cursor.play();
    }
  }, [status]);
}

function RunExhibits({ run }: { run: WatchedRun }) {
  return <Exhibits exhibits={run.exhibits.value} />;
}

function RunView({ run }: { run: WatchedRun }) {
  const company = useMemo(() => new Company(run), []), { field, equations, description } = run.outline.value!;
  // Where nothing evolves, the exhibits are the result and the series only the way to it.
  const isTimeless = run.outline.value!.stages.every(({ series }) => series[0].name !== "time");
  useEffect(() => () => company.close(), []);
  useTitle(useComputed(() => run.info.value!.name).value);
  useReplayIfQuick(run);
  return (
    <>
      <RunHeader run={run} />
      <div class="columns">
        <div class="stack">
          <section class="card" aria-label="Field">
            <FieldToolbar display={run.display} field={field} withCuts />
            <FieldPanel run={run} company={company} />
            <Timeline run={run} />
          </section>
          {isTimeless && <RunExhibits run={run} />}
          <SeriesPanel run={run} />
          {!isTimeless && <RunExhibits run={run} />}
          <StagesPanel run={run} />
        </div>
        <div class="stack">
          {!readPointId(run.ref.id) && <SteeringPanel run={run} />}
          <section class="card">
            <h2>{equations.length ? "Equation" : "Origin"}</h2>
            {equations.length > 0 && <Equations equations={equations} />}
            {description && <p class="muted">{description}</p>}
          </section>
          {run.ref.place === "server" && (
            <>
              <PeoplePanel company={company} />
              <CommentsPanel company={company} />
            </>
          )}
          <ObservablesPanel run={run} />
        </div>
      </div>
    </>
  );
}

function Watcher({ run }: { run: WatchedRun }) {
  const known = useComputed(() => !!run.outline.value && !!run.info.value).value;
  if (run.farewell.value) {
    return (
      <div class="empty stage">
        <h1>This run cannot be shown</h1>
        <p>{run.farewell.value}.</p>
      </div>
    );
  }
  return known ? <RunView run={run} /> : <p class="empty stage">Connecting…</p>;
}

function Watch(ref: RunRef) {
  const [run] = useWatchedRuns([ref]);
  return run ? <Watcher run={run} /> : null;
}

function RunOrSweep({ place, id }: RunRef) {
  const page = useSignal<VNode | null>(null);
  useEffect(() => {
    // A run's page knows how to wait for a server, and how to tell of a run that is missing.
    const run = <Watch place={place} id={id} />;
    runnerAt(place).then(async (runner) => {
      const info = await runner.get(id);
      page.value = info.sweep ? <SweepPage at={{ place, id }} runner={runner} info={info} /> : run;
    }).catch(() => page.value = run);
  }, []);
  return page.value;
}

/**
 * A link to a browser run that this page does not have: run its spec anew, or show it in the editor if it cannot or
 * should not.
 */
function Restart({ packedSpec }: { packedSpec: string }) {
  useEffect(() => {
    attempt(async () => {
      const text = await unpackSpec(packedSpec), { planText } = await import("../../core/models/registry.ts");
      const plan = await planText(text).catch(() => undefined);
      if (plan && plan.outline.memoryBytes <= LARGEST_UNASKED_BYTES) await startRun("browser", text, true);
      else go(`#/new?spec=${packedSpec}`, true);
    });
  }, []);
  return null;
}

export function RunPage({ place, id, packedSpec }: RunRef & { packedSpec: string | null }) {
  return place === "browser" && packedSpec && !isLocalRun(id)
    ? <Restart packedSpec={packedSpec} />
    : <RunOrSweep place={place} id={id} />;
}
