import * as z from "zod";
import { isOneFile, zippedExport } from "../../core/formats/download.ts";
import { MODELS } from "../../core/models/registry.ts";
import { ACTIONS } from "../../core/run/messages.ts";
import { refuse } from "../../core/spec/faults.ts";
import { LARGEST_ATTACHED_BYTES } from "../../core/spec/files.ts";
import { parseWith } from "../../core/spec/schema.ts";
import { decodeText, LARGEST_SPEC_BYTES } from "../../core/spec/text.ts";
import { LIMITS } from "../limits.ts";
import { packFrame } from "../live/packing.ts";
import type { RunService } from "../run_service.ts";
import { FolderArchive } from "../storage/folder_archive.ts";
import { formatsFor } from "../storage/hdf5_files.ts";
import { listRunFiles, openRunFile } from "../storage/run_files.ts";
import { grantFor, jsonBody, parseJson, readLongJson, type Route } from "./route.ts";
import * as schemas from "./schemas.ts";
import { specInBody } from "./spec_form.ts";

const BINARY = { "content-type": "application/octet-stream" };
const ACTION_SUMMARIES = {
  pause: "Pause a run, with a checkpoint",
  resume: "Queue a paused or failed run again",
  cancel: "Stop a run for good, keeping its outputs",
};

export function runRoutes(service: RunService): Route[] {
  const spec = z.union([...MODELS.values()].map(({ schema }) => schema));
  const creates = { method: "POST", audience: "owner", answer: schemas.created, status: 201 } as const;
  const reads = { method: "GET", audience: "guest" } as const;
  return [
    {
      ...creates,
      path: "/api/runs",
      summary:
        'Queue a run or a sweep; the spec may be JSON with comments, YAML or TOML, or the part "spec" of a form with its files',
      body: spec,
      maxBytes: LARGEST_SPEC_BYTES,
      maxFormBytes: LARGEST_SPEC_BYTES + LARGEST_ATTACHED_BYTES,
      handle: async (c) => ({ id: await service.submit(...await specInBody(c)) }),
    },
    {
      method: "GET",
      path: "/api/runs",
      audience: "anyone",
      summary: "List the runs that you may see, newest first",
      answer: z.array(schemas.runInfo),
      handle: (c) => service.list().filter(({ id }) => c.var.caller.owner || grantFor(c.var.caller, id)),
    },
    {
      ...reads,
      path: "/api/runs/:id",
      summary: "A run's status, progress and results",
      answer: schemas.runInfo,
      handle: (_, id) => service.info(id),
    },
    {
      method: "PATCH",
      path: "/api/runs/:id",
      audience: "owner",
      summary: "Rename or tag a run",
      body: schemas.labels,
      answer: schemas.runInfo,
      async handle(c, id) {
        const labels = await jsonBody(c, schemas.labels);
        service.runOrSweep(id).update(labels);
        return service.info(id);
      },
    },
    {
      method: "DELETE",
      path: "/api/runs/:id",
      audience: "owner",
      summary: "Delete a run with its folder, links and comments",
      answer: schemas.done,
      handle: (_, id) => service.remove(id),
    },
    ...ACTIONS.map((action): Route => ({
      method: "POST",
      path: `/api/runs/:id/${action}`,
      audience: action === "cancel" ? "owner" : "pilot",
      summary: `${ACTION_SUMMARIES[action]}; the status changes when the solver has done it`,
      answer: schemas.runInfo,
      handle(_, id) {
        service.control(id, action);
        return service.info(id);
      },
    })),
    {
      method: "POST",
      path: "/api/runs/:id/extend",
      audience: "owner",
      summary: "Carry a completed run on for longer",
      body: schemas.extend,
      answer: schemas.runInfo,
      async handle(c, id) {
        service.extend(id, (await jsonBody(c, schemas.extend)).duration);
        return service.info(id);
      },
    },
    {
      ...creates,
      path: "/api/runs/:id/fork",
      summary: "Start a new run from a stored state, with other parameters or points",
      body: schemas.fork,
      handle: async (c, id) => ({ id: await service.fork(id, await jsonBody(c, schemas.fork)) }),
    },
    {
      ...creates,
      path: "/api/takeovers",
      summary: "Go on with a run from elsewhere",
      body: "One line of JSON, {spec, at: {stage, time}}, then the state as little-endian complex128",
      maxBytes: LIMITS.stateBytes,
      async handle(c) {
        const bytes = new Uint8Array(await c.req.arrayBuffer()),
          end = bytes.indexOf(10);
        if (end < 0) {
          refuse(
            [],
            "The body does not begin with a line of JSON; send {spec, at}, a line break, and the state",
          );
        }
        const { spec, at } = parseWith(schemas.takeover, await readLongJson(decodeText(bytes.subarray(0, end))));
        return { id: await service.takeOver(spec, at, bytes.subarray(end + 1)) };
      },
    },
    {
      ...reads,
      path: "/api/runs/:id/spec",
      summary: "The spec with its defaults and steering log",
      answer: z.looseObject({}),
      handle: (_, id) => service.runOrSweep(id).spec,
    },
    {
      ...reads,
      path: "/api/runs/:id/columns",
      summary: "For each stage, the columns of its series in order",
      answer: z.array(z.array(z.object({ name: z.string(), unit: z.string().optional() }))),
      handle: (_, id) =>
        service.run(id).past.outline().stages.map(({ series }) => series.map(({ name, unit }) => ({ name, unit }))),
    },
    {
      ...reads,
      path: "/api/runs/:id/series",
      summary: "Rows of a stage's series, thinned to 2000 with their extremes kept; null is no finite number",
      query: schemas.seriesQuery,
      answer: z.array(z.array(z.number().nullable())),
      handle(c, id) {
        const { stage, ...choice } = parseWith(schemas.seriesQuery, c.req.query());
        return service.run(id).past.series(stage, choice);
      },
    },
    {
      ...reads,
      path: "/api/runs/:id/frame",
      summary: "A picture of a stored frame",
      query: schemas.frameQuery,
      answer: "A frame, as the live socket sends them",
      async handle(c, id) {
        const { view = "{}", ...choice } = parseWith(schemas.frameQuery, c.req.query());
        const wanted = await parseJson(schemas.view, view);
        return c.body(packFrame(await service.run(id).past.frame(choice, wanted)), 200, BINARY);
      },
    },
    {
      method: "GET",
      path: "/api/runs/:id/export",
      audience: "owner",
      summary: "A run's frames and series in another program's format",
      query: schemas.exportQuery,
      answer: "A zip file, or the one file of the formats npz and hdf5",
      async handle(c, id) {
        const { format } = parseWith(schemas.exportQuery, c.req.query()), folder = service.runFolder(id);
        const pieces = zippedExport(new FolderArchive(folder.path, folder.plan()), format, await formatsFor(format));
        return c.body(
          ReadableStream.from(pieces),
          200,
          isOneFile(format) ? BINARY : { "content-type": "application/zip" },
        );
      },
    },
    {
      method: "GET",
      path: "/api/runs/:id/files",
      audience: "owner",
      summary: "List the files in a run's folder",
      answer: z.array(z.object({ path: z.string(), bytes: z.int() })),
      handle: (_, id) => listRunFiles(service.folder(service.info(id).id)),
    },
    {
      method: "GET",
      path: "/api/runs/:id/files/:path{.+}",
      audience: "owner",
      summary: "One file of a run's folder; the folder is a Zarr store",
      answer: "The file",
      async handle(c, id) {
        const file = await openRunFile(service.folder(service.info(id).id), c.req.param("path")!);
        if (c.req.raw.method !== "HEAD") return c.body(file.readable, 200, BINARY);
        file.close();
        return c.body(null, 200, BINARY);
      },
    },
  ];
}
