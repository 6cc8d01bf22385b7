import { useSignal } from "@preact/signals";
import { formatBytes, formatDuration, messageOf } from "../../core/format.ts";
import { STATUSES } from "../../core/run/messages.ts";
import { describeCounts } from "../../core/run/sweep.ts";
import { attempt } from "../app/notices.tsx";
import { linkTo, type ListedRun, listRuns, owns, runnerAt } from "../app/places.ts";
import { go } from "../app/router.ts";
import { Confirm, Segments, StatusPill, usePolling, useTitle } from "../app/widgets.tsx";

const MOST_SHOWN = 200, MOST_COMPARED = 6;

function useRuns() {
  const runs = useSignal<ListedRun[] | undefined>(undefined), problem = useSignal("");
  const refresh = async () => {
    problem.value = "";
    const remote = await listRuns("server").catch((error) => {
      problem.value = `${messageOf(error)}. The server's runs are shown as last seen.`;
      return runs.value?.filter(({ place }) => place === "server") ?? [];
    });
    runs.value = [...await listRuns("browser"), ...remote].sort((a, b) => b.createdAt.localeCompare(a.createdAt));
  };
  usePolling(refresh);
  return { runs: runs.value, problem: problem.value, refresh };
}

function Row(
  { run, chosen, onChoose, onTag }: { run: ListedRun; chosen: boolean; onChoose(): void; onTag(tag: string): void },
) {
  const { name, status, progress, tags, place, warnings, sweep } = run;
  return (
    <li class="run-row">
      <input type="checkbox" aria-label={`Select ${name}`} checked={chosen} onChange={onChoose} />
      <div>
        <a href={linkTo(run)}>{name || "Untitled"}</a>
        {tags.map((tag) => <button type="button" class="tag" key={tag} onClick={() => onTag(tag)}>{tag}</button>)}
        <p class="muted">
          {new Date(run.createdAt).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" })}
          {place === "browser" ? " · in this browser" : ` · ${formatBytes(run.diskBytes)}`}
          {sweep && ` · ${describeCounts(sweep)}`}
          {warnings.length > 0 && ` · ${warnings.length} warning${warnings.length > 1 ? "s" : ""}`}
        </p>
      </div>
      <div class="meter">
        <progress aria-label={`Progress of ${name}`} value={progress?.fraction ?? 0} />
        <span class="muted">
          {status === "running" && progress?.secondsLeft
            ? `${formatDuration(progress.secondsLeft)} left`
            : progress && formatDuration(progress.seconds)}
        </span>
      </div>
      <StatusPill status={status} />
    </li>
  );
}

export function RunList() {
  useTitle("Runs");
  const { runs, problem, refresh } = useRuns(),
    search = useSignal(""),
    status = useSignal(""),
    deleting = useSignal(false);
  const chosenIds = useSignal<string[]>([]), chosen = runs?.filter(({ id }) => chosenIds.value.includes(id)) ?? [];
  const words = search.value.toLowerCase().split(/\s+/);
  const found =
    runs?.filter((run) =>
      words.every((word) => [run.name, run.id, ...run.tags].join(" ").toLowerCase().includes(word))
    ) ?? [];
  const shown = found.filter((run) => !status.value || run.status === status.value);
  const counts = STATUSES.map((each) => [each, found.filter((run) => run.status === each).length] as const)
    .filter(([each, count]) => count || each === status.value);
  const choose = (id: string) =>
    chosenIds.value = chosenIds.value.includes(id)
      ? chosenIds.value.filter((other) => other !== id)
      : [...chosenIds.value, id];
  const remove = () =>
    attempt(async () => {
      for (const { place, id } of chosen) await (await runnerAt(place)).remove(id);
      await refresh();
    });
  return (
    <div class="narrow">
      <h1>Runs</h1>
      <div class="row">
        <input
          type="search"
          class="grow"
          aria-label="Search runs"
          placeholder="Search names and tags"
          value={search}
          onInput={(event) => search.value = event.currentTarget.value}
        />
        <button
          type="button"
          disabled={chosen.length < 2 || chosen.length > MOST_COMPARED || chosen.some(({ sweep }) => sweep)}
          title={`Select 2 to ${MOST_COMPARED} runs`}
          onClick={() => go(`#/compare?${chosen.toReversed().map(({ place, id }) => `${place}=${id}`).join("&")}`)}
        >
          Compare
        </button>
        <button type="button" disabled={!chosen.length || !chosen.every(owns)} onClick={() => deleting.value = true}>
          Delete
        </button>
      </div>
      <Segments
        label="Status"
        value={status.value}
        onChange={(value) => status.value = value}
        options={[["", `all ${found.length}`], ...counts.map(([each, count]) => [each, `${each} ${count}`] as const)]}
      />
      {problem && <p class="callout">{problem}</p>}
      <ul class="card runs">
        {shown.slice(0, MOST_SHOWN).map((run) => (
          <Row
            key={run.id}
            run={run}
            chosen={chosen.includes(run)}
            onChoose={() => choose(run.id)}
            onTag={(tag) => search.value = tag}
          />
        ))}
        {runs && !shown.length && (
          <li class="empty">
            {runs.length ? "No run matches." : (
              <>
                No runs yet. Start one from the <a href="#/">gallery</a>.
              </>
            )}
          </li>
        )}
        {shown.length > MOST_SHOWN && (
          <li class="empty">{shown.length - MOST_SHOWN} older runs are not shown; search to find them.</li>
        )}
      </ul>
      {deleting.value && (
        <Confirm
          title={chosen.length === 1 ? `Delete "${chosen[0].name}"?` : `Delete ${chosen.length} runs?`}
          detail="Frames, series, checkpoints and comments go too. This cannot be undone."
          verb="Delete"
          onConfirm={remove}
          onClose={() => deleting.value = false}
        />
      )}
    </div>
  );
}
