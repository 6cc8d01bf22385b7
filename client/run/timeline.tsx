import { formatTime } from "../../core/format.ts";
import type { WatchedRun } from "./watched_run.ts";

function Clock({ run: { cursor, outline } }: { run: WatchedRun }) {
  const time = cursor.time.value ?? cursor.frame.value?.time;
  return (
    <span class="clock">
      <i>t</i> = {time === undefined ? "–" : formatTime(time, outline.value?.field.timeUnit, 5)}
    </span>
  );
}

export function Timeline({ run }: { run: WatchedRun }) {
  const { cursor } = run,
    mode = cursor.mode.value,
    last = run.storedFrames.value - 1,
    moving = mode === "playing" || mode === "live" && !run.ended;
  return (
    <div class="row timeline" role="group" aria-label="Time cursor">
      <button type="button" disabled={!moving && last < 1} onClick={() => moving ? cursor.hold() : cursor.play()}>
        {moving ? "Hold view" : run.ended ? "Replay" : "Play"}
      </button>
      <input
        type="range"
        class="grow"
        aria-label="Stored frame"
        disabled={last < 1}
        max={Math.max(0, last)}
        value={cursor.index.value ?? last}
        onInput={(event) => cursor.seek({ index: event.currentTarget.valueAsNumber })}
      />
      <Clock run={run} />
      <button type="button" aria-pressed={mode === "live"} onClick={() => cursor.follow()}>
        {run.ended ? "End" : "Live"}
      </button>
      {mode !== "live" && run.status.value === "running" && (
        <p class="muted">The view has left the present. The solver is still running.</p>
      )}
    </div>
  );
}
