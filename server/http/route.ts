import type { Context } from "hono";
import type * as z from "zod";
import { messageOf } from "../../core/format.ts";
import { Refusal } from "../../core/run/messages.ts";
import { readPointId } from "../../core/run/sweep.ts";
import { refuse } from "../../core/spec/faults.ts";
import { parseWith } from "../../core/spec/schema.ts";
import { decodeText, LARGEST_SPEC_BYTES, readSpecText } from "../../core/spec/text.ts";
import { noSuchRun } from "../run_service.ts";
import type { Grant } from "../storage/shares.ts";
import type { Caller } from "./credentials.ts";
import type { Env } from "./guard.ts";

/**
 * Who may use a route, once past the guard: anyone; the owner or a guest of the run; one who may steer it; the owner.
 */
export type Audience = "anyone" | "guest" | "pilot" | "owner";

export interface Route {
  method: "GET" | "POST" | "PATCH" | "DELETE";
  path: string;
  audience: Audience;
  summary: string;
  /** These describe the route. A string stands for content that is not JSON. */
  body?: z.ZodType | string;
  query?: z.ZodObject;
  answer: z.ZodType | string;
  status?: 101 | 200 | 201;
  maxBytes?: number;
  /** The same for a body that is a form with files, if it may be one. */
  maxFormBytes?: number;
  /** Returns a response, or the value to send as JSON. */
  handle(c: Context<Env>, id: string): unknown;
}

/** The best link that a guest holds to a run, or to the sweep of which it is a point. */
export function grantFor({ grants }: Caller, run: string): Grant | undefined {
  const covering = [run, readPointId(run)?.sweep];
  return grants.filter((grant) => covering.includes(grant.run)).sort((a, b) => Number(b.steer) - Number(a.steer))[0];
}

export function authorise(caller: Caller, audience: Audience, run?: string): void {
  if (audience === "anyone" || caller.owner) return;
  const grant = run === undefined ? undefined : grantFor(caller, run);
  // To a guest, a run that is not shared looks the same as one that is not there.
  if (run !== undefined && !grant) throw noSuchRun();
  if (audience === "owner") throw new Refusal("forbidden", "Only the server's owner can do that");
  if (audience === "pilot" && !grant!.steer) {
    throw new Refusal("forbidden", "This link is for watching; ask for one that can steer");
  }
}

export const isForm = (c: Context) => /^multipart\/form-data/i.test(c.req.header("content-type") ?? "");

export const bodyText = async (c: Context) => decodeText(new Uint8Array(await c.req.arrayBuffer()));

export async function parseJson<T extends z.ZodType>(schema: T, text: string): Promise<z.output<T>> {
  return parseWith(schema, (await readSpecText(text, "json")).value ?? {});
}

export const jsonBody = async <T extends z.ZodType>(c: Context, schema: T) => parseJson(schema, await bodyText(c));

/**
 * Of a text that may hold a spec's files. Those are what makes it long, and only its short form gets faults with lines.
 */
export async function readLongJson(text: string): Promise<unknown> {
  if (text.length <= LARGEST_SPEC_BYTES) return (await readSpecText(text, "json")).value ?? {};
  try {
    return JSON.parse(text);
  } catch (error) {
    refuse([], `The body is not valid JSON (${messageOf(error).slice(0, 100)}); send it again`);
  }
}
