import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import * as z from "zod";
import { formatBytes } from "../../core/format.ts";
import { Refusal } from "../../core/run/messages.ts";
import { SpecError } from "../../core/spec/faults.ts";
import { StorageError } from "../../workers/store.ts";
import { LIMITS } from "../limits.ts";
import type { Credentials } from "./credentials.ts";
import type { Dashboard } from "./dashboard.ts";
import { type Env, guard, HEALTH_PATH } from "./guard.ts";
import { describeApi } from "./openapi.ts";
import { authorise, isForm, type Route } from "./route.ts";

export interface AppParts {
  routes: Route[];
  credentials: Credentials;
  publicUrls: URL[];
  dashboard: Dashboard;
  log(line: string): void;
}

const STATUS_OF = { missing: 404, conflict: 409, limit: 429, forbidden: 403 } as const;

const HEADERS = {
  // These two let a page use threads.
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
  "cross-origin-resource-policy": "same-origin",
  "content-security-policy":
    "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self' 'unsafe-inline'; " +
    "img-src 'self' data: blob:; media-src blob:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

/** A proxy may pass its prefix on or strip it. */
function withoutPrefix(path: string, publicUrls: readonly URL[]): string {
  const prefix = publicUrls.map(({ pathname }) => pathname.replace(/\/$/, "")).find((prefix) =>
    prefix && path.startsWith(`${prefix}/`)
  );
  return path.slice(prefix?.length);
}

export function buildApp({ routes: given, credentials, publicUrls, dashboard, log }: AppParts): Hono<Env> {
  const app = new Hono<Env>({ getPath: (request) => withoutPrefix(new URL(request.url).pathname, publicUrls) });
  const routes: Route[] = [...given, {
    ...{ method: "GET", path: HEALTH_PATH, audience: "anyone", summary: "Whether the server is up; it needs no token" },
    answer: z.object({ status: z.literal("ok") }),
    handle: () => ({ status: "ok" }),
  }, {
    ...{ method: "GET", path: "/api/openapi.json", audience: "anyone", summary: "This description" },
    answer: z.looseObject({}),
    handle: () => describeApi(routes),
  }];

  app.use(async (c, next) => {
    for (const [name, value] of Object.entries(HEADERS)) c.header(name, value);
    const { pathname, search } = new URL(c.req.url);
    // The dashboard's links are relative, so its address must end in a slash.
    if (pathname !== "/" && publicUrls.some((url) => url.pathname === `${pathname}/`)) {
      return c.redirect(`${pathname}/${search}`, 308);
    }
    await next();
  });
  app.use(guard(credentials, publicUrls));
  for (const { method, path, audience, handle, status = 200, maxBytes = LIMITS.requestBytes, maxFormBytes } of routes) {
    const [limit, formLimit] = [maxBytes, maxFormBytes ?? maxBytes].map((maxSize) =>
      bodyLimit({
        maxSize,
        onError: (c) => c.json({ error: `The body is larger than ${formatBytes(maxSize)}; send less` }, 413),
      })
    );
    app.on(
      method,
      path,
      (c, next) => {
        authorise(c.var.caller, audience, c.req.param("id"));
        return next();
      },
      (c, next) => (isForm(c) ? formLimit : limit)(c, next),
      async (c) => {
        const answer = await handle(c, c.req.param("id")!);
        return answer instanceof Response ? answer : c.json(answer ?? {}, status as 200);
      },
    );
  }
  app.get("*", async (c) => (c.req.path.startsWith("/api/") ? undefined : await dashboard.serve(c)) ?? c.notFound());
  app.notFound((c) => c.json({ error: "There is no such route; /api/openapi.json lists them" }, 404));
  app.onError((error, c) => {
    if (error instanceof SpecError) return c.json({ error: error.message, faults: error.faults }, 400);
    if (error instanceof Refusal) return c.json({ error: error.message }, STATUS_OF[error.kind]);
    if (error instanceof StorageError) return c.json({ error: error.message }, 507);
    log(`${c.req.method} ${c.req.path} failed: ${error.stack}`);
    return c.json({ error: "The server failed at this; its log has the cause" }, 500);
  });
  return app;
}
