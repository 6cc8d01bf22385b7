import { useSignal } from "@preact/signals";
import { formatBytes, formatDuration } from "../../core/format.ts";
import { sweepCsv } from "../../core/formats/sweep_csv.ts";
import { isOver } from "../../core/run/messages.ts";
import { describeCounts } from "../../core/run/sweep.ts";
import { attempt } from "../app/notices.tsx";
import { editCopy, maySteer, owns } from "../app/places.ts";
import { go } from "../app/router.ts";
import { Confirm, Menu, type Question, RunTitle } from "../app/widgets.tsx";
import { saveFile } from "../export/files.ts";
import { LabelDialog, ShareDialog } from "../run/dialogs.tsx";
import type { WatchedSweep } from "./watched_sweep.ts";

function Actions({ sweep }: { sweep: WatchedSweep }) {
  const Open = useSignal<typeof LabelDialog | undefined>(undefined),
    question = useSignal<Question | undefined>(undefined);
  const { ref, runner } = sweep, { name, status, sweep: counts } = sweep.info.value!, table = sweep.table.value!;
  const act = (action: () => unknown) => () => attempt(async () => (await action(), sweep.refresh()));
  const mine = owns(ref), isHalted = status === "failed" && counts!.completed + counts!.failed < counts!.points;
  const resumable = status === "paused" || isHalted, goesOn = !isOver(status) || isHalted;
  const specText = async () => JSON.stringify(await runner.spec(ref.id), null, 2);
  const cancel: Question = {
    ...{ title: "Cancel this sweep?", detail: "It stops for good. The results so far stay.", verb: "Cancel sweep" },
    onConfirm: act(() => runner.control(ref.id, "cancel")),
  };
  const remove: Question = {
    ...{ title: "Delete this sweep?", detail: "All its points go too. This cannot be undone.", verb: "Delete" },
    onConfirm: () => (attempt(() => runner.remove(ref.id)), go("#/runs")),
  };
  return (
    <div class="row">
      {maySteer(ref) && goesOn && (
        <button
          type="button"
          class={resumable ? "primary" : ""}
          onClick={act(() => runner.control(ref.id, resumable ? "resume" : "pause"))}
        >
          {resumable ? "Resume" : "Pause"} sweep
        </button>
      )}
      {maySteer(ref) && counts!.failed > 0 && status !== "cancelled" && (
        <button
          type="button"
          onClick={act(() => runner.retry(ref.id))}
        >
          Retry failed points
        </button>
      )}
      {mine && ref.place === "server" && <button type="button" onClick={() => Open.value = ShareDialog}>Share</button>}
      <Menu
        label="Export"
        items={[
          ["Points (CSV)", () => saveFile(`${name} points`, "csv", sweepCsv(table, "points"))],
          table.seeds && ["Means over seeds (CSV)", () => saveFile(`${name} means`, "csv", sweepCsv(table, "means"))],
          ["Spec (JSON)", act(async () => saveFile(name, "json", await specText()))],
        ]}
      />
      <Menu
        label="More"
        items={[
          ["Edit a copy of the spec", act(() => editCopy(runner, ref.id))],
          mine && ["Name and tags", () => Open.value = LabelDialog],
          mine && goesOn && ["Cancel sweep", () => question.value = cancel],
          mine && ["Delete", () => question.value = remove],
        ]}
      />
      {Open.value && <Open.value run={sweep} onClose={() => (Open.value = undefined, sweep.refresh())} />}
      {question.value && <Confirm {...question.value} onClose={() => question.value = undefined} />}
    </div>
  );
}

export function SweepHeader({ sweep }: { sweep: WatchedSweep }) {
  const { name, status, tags, error, warnings, progress, diskBytes, sweep: counts } = sweep.info.value!;
  const { axes, seeds } = sweep.table.value!;
  const factors = [
    ...axes.map(({ name, values }) => `${values.length} values of ${name}`),
    ...seeds ? [`${seeds.length} seeds`] : [],
  ];
  return (
    <header class="run-header">
      <div class="row">
        <div class="grow">
          <RunTitle {...{ name, status, tags }} />
          <p class="muted">
            {factors.join(" × ")} ·{" "}
            {sweep.ref.place === "server" ? `on the server · ${formatBytes(diskBytes)}` : "in this browser"}
          </p>
        </div>
        <Actions sweep={sweep} />
      </div>
      <div class="meter">
        <progress aria-label="Progress" value={progress?.fraction ?? 0} />
        <span class="muted">
          {describeCounts(counts!)}
          {status === "running" && progress?.secondsLeft !== undefined &&
            ` · ${formatDuration(progress.secondsLeft)} left`}
        </span>
      </div>
      {sweep.problem.value && <p class="callout" role="status">{sweep.problem.value}</p>}
      {error && <p class="callout bad" role="alert">{error}</p>}
      {warnings.map((warning) => <p class="callout" key={warning}>{warning}</p>)}
    </header>
  );
}
