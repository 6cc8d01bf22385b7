import { zippedExport } from "../../core/formats/download.ts";
import { localRunner, server } from "../app/places.ts";
import type { WatchedRun } from "../run/watched_run.ts";
import { saveFile } from "./files.ts";

async function zipOfLocalRun(id: string): Promise<Blob> {
  const { plan, platform: { archive } } = (await localRunner()).hosted(id);
  // A page keeps the whole field, whatever the spec would store.
  const pieces = zippedExport({
    plan: { outline: plan.outline, frameFormat: { fields: ["psi"], precision: "single" } },
    ...{ moments: archive.moments, field: (index) => archive.field(index), rows: (stage) => archive.rows(stage) },
  }, "wdata");
  return new Blob([...pieces]);
}

export async function saveWdata({ ref: { place, id }, info }: WatchedRun): Promise<void> {
  const zip = place === "server" ? await (await server!.export(id, "wdata")).blob() : await zipOfLocalRun(id);
  saveFile(info.value!.name, "wdata.zip", zip);
}
