/** The two places where a run can be: this page, and the server that the page came from, if any. */
import { signal } from "@preact/signals";
import type { Permissions, RunInfo } from "../../core/run/messages.ts";
import { readPointId } from "../../core/run/sweep.ts";
import type { Files } from "../../core/spec/files.ts";
import type { LocalRunner } from "../../workers/local_runner.ts";
import { RemoteRunner } from "../../workers/remote_runner.ts";
import type { Runner } from "../../workers/runner.ts";
import { go, packSpec } from "./router.ts";

export type PlaceName = "browser" | "server";
export interface RunRef {
  place: PlaceName;
  id: string;
}

export const server = document.documentElement.dataset.host === "server"
  ? new RemoteRunner(new URL(".", location.href).href)
  : undefined;
export const permissions = signal<Permissions>({ owner: false, shared: {} });

let local: Promise<LocalRunner> | undefined;
/** The solver's code loads when it is first needed. */
export const localRunner = () =>
  local ??= import("../../workers/local_runner.ts").then(({ LocalRunner }) => new LocalRunner());

export async function runnerAt(place: PlaceName): Promise<Runner> {
  if (place === "browser") return await localRunner();
  if (!server) throw new Error("This page has no server; runs can only be made in the browser");
  return server;
}

/** The sweep of a point, and otherwise the run itself. */
const wholeOf = (id: string) => readPointId(id)?.sweep ?? id;

export const owns = ({ place }: RunRef) => place === "browser" || permissions.value.owner;
export const maySteer = (ref: RunRef) =>
  owns(ref) || [ref.id, wholeOf(ref.id)].some((id) => permissions.value.shared[id]?.steer);

/** A browser run's link holds its spec, so that it can be started again anywhere. */
const packedSpecs = new Map<string, string>();

export function linkTo({ place, id }: RunRef): string {
  return place === "server" ? `#/runs/${id}` : `#/local/${id}?spec=${packedSpecs.get(wholeOf(id)) ?? ""}`;
}

export const isLocalRun = (id: string) => packedSpecs.has(wholeOf(id));

export async function startRun(place: PlaceName, text: string, replace = false, files?: Files): Promise<void> {
  const id = await (await runnerAt(place)).submit(text, files);
  if (place === "browser") packedSpecs.set(id, await packSpec(text));
  go(linkTo({ place, id }), replace);
}

export async function editCopy(runner: Runner, id: string): Promise<void> {
  const { withoutFiles } = await import("../editor/attachments.ts");
  go(`#/new?spec=${await packSpec(withoutFiles(await runner.spec(id)))}`);
}

export type ListedRun = RunInfo & RunRef;

export async function listRuns(place: PlaceName): Promise<ListedRun[]> {
  const runner = place === "server" ? server : await local;
  return (await runner?.list() ?? []).map((run) => ({ ...run, place }));
}
