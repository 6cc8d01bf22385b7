import { useSignal } from "@preact/signals";
import type { FunctionComponent } from "preact";
import { formatDuration } from "../../core/format.ts";
import type { Action } from "../../core/run/messages.ts";
import { readPointId } from "../../core/run/sweep.ts";
import { attempt, tell } from "../app/notices.tsx";
import { editCopy, linkTo, localRunner, maySteer, owns, permissions, server } from "../app/places.ts";
import { go } from "../app/router.ts";
import { Confirm, Menu, type Question, RunTitle } from "../app/widgets.tsx";
import { saveFile } from "../export/files.ts";
import { savePicture } from "../export/picture.ts";
import { type DialogProps, ExtendDialog, ForkDialog, LabelDialog, ShareDialog } from "./dialogs.tsx";
import type { WatchedRun } from "./watched_run.ts";

/** The browser's run stays paused, with its past, and the server's goes on from its state. */
async function handToServer({ ref: { id }, runner }: WatchedRun): Promise<void> {
  await runner.control(id, "pause");
  const { at, values } = await (await localRunner()).hosted(id).state();
  go(linkTo({ place: "server", id: await server!.takeOver(await runner.spec(id), at, values) }));
}

const specText = async ({ runner, ref }: WatchedRun) => JSON.stringify(await runner.spec(ref.id), null, 2);

const EXPORTS = [
  ["npz", "Fields (NumPy)", "npz"],
  ["hdf5", "Fields (HDF5)", "h5"],
  ["vtk", "Fields (zipped VTK)", "vtk.zip"],
  ["wdata", "Fields (zipped W-data)", "wdata.zip"],
];

function Actions({ run }: { run: WatchedRun }) {
  const Open = useSignal<FunctionComponent<DialogProps> | undefined>(undefined),
    question = useSignal<Question | undefined>(undefined);
  const { ref, runner, ended } = run,
    status = run.status.value,
    mine = owns(ref),
    onServer = ref.place === "server",
    stored = run.storedFrames.value;
  const control = (action: Action) => () => attempt(() => runner.control(ref.id, action));
  const item = (label: string, action: () => unknown) => [label, () => attempt(action)] as const;
  const cancel: Question = {
    title: "Cancel this run?",
    detail: "It stops for good. What it has stored stays.",
    verb: "Cancel run",
    onConfirm: control("cancel"),
  };
  const remove: Question = {
    ...{
      title: "Delete this run?",
      detail: "Frames, series, checkpoints and comments go too. This cannot be undone.",
      verb: "Delete",
    },
    // It leaves at once, or it would take the end of its socket for a fault.
    onConfirm: () => (attempt(() => runner.remove(ref.id)), go("#/runs")),
  };
  const computes = !run.outline.value!.recording, goesOn = mine && onServer && computes;
  const isWhole = !readPointId(ref.id);
  const resumable = status === "paused" || status === "failed" && onServer;
  return (
    <div class="row">
      {maySteer(ref) && (!ended || resumable) && (
        <button type="button" class={resumable ? "primary" : ""} onClick={control(resumable ? "resume" : "pause")}>
          {resumable ? "Resume" : "Pause"} solver
        </button>
      )}
      {mine && onServer && <button type="button" onClick={() => Open.value = ShareDialog}>Share</button>}
      {!onServer && !ended && permissions.value.owner && (
        <button
          type="button"
          onClick={() => attempt(() => handToServer(run))}
        >
          Continue on server
        </button>
      )}
      <Menu
        label="Export"
        items={[
          item("Picture (PNG)", () => savePicture(run)),
          stored > 1 && item("Video", async () => (await import("../export/video.ts")).saveVideo(run)),
          item("Spec (JSON)", async () => saveFile(run.info.value!.name, "json", await specText(run))),
          !onServer && item("Data (zipped Zarr)", async () => (await import("../export/zarr_zip.ts")).saveZarr(run)),
          ...EXPORTS.map(([format, label, ending]) =>
            mine && stored > 0 && (onServer || format !== "hdf5") &&
            item(label, async () => (await import("../export/fields.ts")).saveFields(run, format, ending))
          ),
          onServer && mine &&
          item("Data", () => tell(`To copy the run's folder: deno task cli download ${ref.id}`, true)),
        ]}
      />
      <Menu
        label="More"
        items={[
          computes &&
          item("Edit a copy of the spec", () => editCopy(runner, ref.id)),
          mine && item("Name and tags", () => Open.value = LabelDialog),
          goesOn && isWhole && status === "completed" && item("Run for longer", () => Open.value = ExtendDialog),
          goesOn && status !== "queued" && item("Fork from here", () => Open.value = ForkDialog),
          mine && !ended && item("Cancel run", () => question.value = cancel),
          mine && isWhole && item("Delete", () => question.value = remove),
        ]}
      />
      {Open.value && <Open.value run={run} onClose={() => Open.value = undefined} />}
      {question.value && <Confirm {...question.value} onClose={() => question.value = undefined} />}
    </div>
  );
}

const CONNECTIONS = {
  connecting: "connecting",
  live: "connected",
  reconnecting: "reconnecting",
  closed: "disconnected",
};

function Progress({ run }: { run: WatchedRun }) {
  const { progress, status } = run.info.value!, { stages } = run.outline.value!, stage = progress?.stage ?? 0;
  const left = status === "running" && progress?.secondsLeft !== undefined
    ? ` · ${formatDuration(progress.secondsLeft)} left`
    : "";
  return (
    <div class="meter" data-seconds={progress?.seconds}>
      <progress aria-label="Progress" value={progress?.fraction ?? 0} />
      <span class="muted">
        stage {stage + 1} of {stages.length}, {stages[stage].task} · step {(progress?.steps ?? 0).toLocaleString("en")}
        {" "}
        · {formatDuration(progress?.seconds ?? 0)}
        {left}
      </span>
    </div>
  );
}

export function RunHeader({ run }: { run: WatchedRun }) {
  const { name, status, backend, threads, warnings, error, tags, worker } = run.info.value!,
    connection = run.connection.value;
  const onServer = run.ref.place === "server",
    size = run.outline.value!.field.axes.map(({ points }) => points).join(" × ");
  const { recording } = run.outline.value!, point = readPointId(run.ref.id);
  const work = recording ? "imported" : `${backend}, ${threads} thread${threads > 1 ? "s" : ""}`;
  return (
    <header class="run-header">
      <div class="row">
        <div class="grow">
          <RunTitle {...{ name, status, tags }} />
          <p class="muted">
            {point && (
              <>
                <a href={linkTo({ ...run.ref, id: point.sweep })}>Back to the sweep</a>
                {" · "}
              </>
            )}
            {size} points · {worker ? `on worker ${worker}` : onServer ? "on the server" : "in this browser"} · {work}
            {onServer && <span class={`connection ${connection}`}>{CONNECTIONS[connection]}</span>}
          </p>
        </div>
        <Actions run={run} />
      </div>
      {!recording && <Progress run={run} />}
      {connection === "reconnecting" && (
        <p class="callout" role="status">
          The server cannot be reached. This is the run as last seen; the page will catch up by itself.
        </p>
      )}
      {error && <p class="callout bad" role="alert">{error}</p>}
      {warnings.map((warning) => <p class="callout" key={warning}>{warning}</p>)}
    </header>
  );
}
