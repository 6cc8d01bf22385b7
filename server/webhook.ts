import { messageOf } from "../core/format.ts";
import type { RunInfo } from "../core/run/messages.ts";
import { sleep } from "../workers/scheduling.ts";

const RETRY_MILLISECONDS = [1000, 10_000], TIMEOUT_MILLISECONDS = 10_000;

/** Chat services read `text`, and take these three characters as markup. */
const asChatText = (text: string) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function eventsBetween(before: RunInfo, run: RunInfo): [event: string, detail?: string][] {
  const events: [string, string?][] = run.warnings.filter((warning) => !before.warnings.includes(warning))
    .map((warning) => ["warned", warning]);
  if (run.status === before.status) return events;
  if (run.status === "completed" || run.status === "failed") events.push([run.status, run.error]);
  if (run.status === "paused" && run.error) events.push(["warned", run.error]);
  return events;
}

/** Tells the operator's URL of runs that complete, fail or raise a warning. */
export function webhook(url: string, log: (line: string) => void): (before: RunInfo, run: RunInfo) => void {
  const deliver = async (body: string, attempt = 0): Promise<void> => {
    try {
      const response = await fetch(url, {
        ...{ method: "POST", body, headers: { "content-type": "application/json" }, redirect: "error" },
        signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
      });
      await response.body?.cancel();
      if (!response.ok) throw new Error(`it answered ${response.status}`);
    } catch (error) {
      // The URL often holds a secret, so it stays out of the log.
      if (attempt === RETRY_MILLISECONDS.length) {
        return log(`The webhook was not delivered: ${messageOf(error).replaceAll(url, "the URL")}`);
      }
      await sleep(RETRY_MILLISECONDS[attempt]);
      await deliver(body, attempt + 1);
    }
  };
  return (before, run) => {
    for (const [event, detail] of eventsBetween(before, run)) {
      deliver(
        JSON.stringify({ event, text: asChatText(`Run "${run.name}" ${event}${detail ? `: ${detail}` : ""}`), run }),
      );
    }
  };
}
