import * as z from "zod";
import { CSV_KINDS, sweepCsv } from "../../core/formats/sweep_csv.ts";
import { parseWith } from "../../core/spec/schema.ts";
import type { RunService } from "../run_service.ts";
import type { Route } from "./route.ts";
import * as schemas from "./schemas.ts";

export function sweepRoutes(service: RunService): Route[] {
  return [
    {
      method: "GET",
      path: "/api/runs/:id/points",
      audience: "guest",
      summary: "A sweep's axes, and the points that have been started; point n is the run ID.n",
      query: schemas.pointsQuery,
      answer: schemas.sweepTable,
      handle: (c, id) => service.sweeps.sweep(id).table(parseWith(schemas.pointsQuery, c.req.query()).since),
    },
    ...CSV_KINDS.map((kind): Route => ({
      method: "GET",
      path: `/api/runs/:id/${kind}.csv`,
      audience: "guest",
      summary: kind === "points" ? "A sweep's results, a row for each point" : "A sweep's means over its seeds",
      answer: "A CSV file",
      handle: (c, id) =>
        c.body(sweepCsv(service.sweeps.sweep(id).table(), kind), 200, { "content-type": "text/csv; charset=utf-8" }),
    })),
    {
      method: "POST",
      path: "/api/runs/:id/retry",
      audience: "pilot",
      summary: "Queue a sweep's failed points again, and resume it",
      answer: schemas.runInfo,
      handle(_, id) {
        service.sweeps.sweep(id).retry();
        return service.info(id);
      },
    },
    {
      method: "GET",
      path: "/api/workers",
      audience: "owner",
      summary: "The machines that take runs, each with those that it has",
      answer: z.array(schemas.worker),
      handle: () => service.options.queue.workers(),
    },
  ];
}
