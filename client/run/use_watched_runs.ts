import { type Signal, useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { attempt } from "../app/notices.tsx";
import { runnerAt, type RunRef } from "../app/places.ts";
import type { Display } from "./display.ts";
import { WatchedRun } from "./watched_run.ts";

/** Watches runs for as long as the component is shown. With `display`, they all share it. */
export function useWatchedRuns(refs: readonly RunRef[], display?: Signal<Display>): WatchedRun[] {
  const runs = useSignal<WatchedRun[]>([]);
  useEffect(() => {
    let shown = true;
    attempt(async () => {
      const runners = await Promise.all(refs.map(({ place }) => runnerAt(place)));
      if (shown) runs.value = refs.map((ref, i) => new WatchedRun(ref, runners[i], display));
    });
    return () => {
      shown = false;
      for (const run of runs.peek()) run.close();
    };
  }, []);
  return runs.value;
}
