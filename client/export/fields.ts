import { zippedExport } from "../../core/formats/download.ts";
import { localRunner, server } from "../app/places.ts";
import type { WatchedRun } from "../run/watched_run.ts";
import { saveFile } from "./files.ts";

async function exportOfLocalRun(id: string, format: string): Promise<Blob> {
  const { plan, platform: { archive } } = (await localRunner()).hosted(id);
  // A page keeps the whole field, whatever the spec would store.
  const pieces = zippedExport({
    plan: { outline: plan.outline, frameFormat: { fields: ["psi"], precision: "single" } },
    ...{ moments: archive.moments, field: (index) => archive.field(index), rows: (stage) => archive.rows(stage) },
  }, format);
  return new Blob([...pieces]);
}

export async function saveFields(
  { ref: { place, id }, info }: WatchedRun,
  format: string,
  ending: string,
): Promise<void> {
  const file = place === "server"
    ? await (await server!.export(id, format)).blob()
    : await exportOfLocalRun(id, format);
  saveFile(info.value!.name, ending, file);
}
