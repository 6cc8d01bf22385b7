import * as z from "zod";
import { VERSION } from "../../core/version.ts";
import { HEALTH_PATH } from "./guard.ts";
import type { Route } from "./route.ts";
import { failure } from "./schemas.ts";

function jsonSchema(schema: z.ZodType, io: "input" | "output") {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io, unrepresentable: "any" });
  return rest;
}

function content(shape: z.ZodType | string, io: "input" | "output") {
  return typeof shape === "string"
    ? { description: shape, content: { "application/octet-stream": {} } }
    : { description: "JSON", content: { "application/json": { schema: jsonSchema(shape, io) } } };
}

const WHO = {
  anyone: "Anyone with the token or a link.",
  guest: "The owner, or a guest of this run.",
  pilot: "The owner, or a guest who may steer this run.",
  owner: "The owner.",
};

function operation({ path, summary, audience, body, query, answer, status = 200 }: Route) {
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
  const { properties = {}, required = [] } = query ? jsonSchema(query, "output") : {};
  const inQuery = Object.entries(properties).map(([name, schema]) => ({
    name,
    in: "query",
    required: required.includes(name),
    schema,
  }));
  return {
    summary,
    ...path === HEALTH_PATH ? { security: [] } : { description: WHO[audience] },
    parameters: [...inPath, ...inQuery],
    requestBody: body && content(body, "input"),
    responses: { [status]: content(answer, "output"), default: { $ref: "#/components/responses/failure" } },
  };
}

export function describeApi(routes: readonly Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    (paths[route.path.replace(/:(\w+)(\{.*\})?/g, "{$1}")] ??= {})[route.method.toLowerCase()] = operation(route);
  }
  return {
    openapi: "3.1.0",
    info: { title: "coldcloud", version: VERSION },
    servers: [{ url: ".." }],
    security: [{ token: [] }],
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
      responses: { failure: { ...content(failure, "output"), description: "Why the request was refused" } },
    },
    paths,
  };
}
