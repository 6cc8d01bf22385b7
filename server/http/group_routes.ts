/** Routes for watching together: the live socket, steering, share links and comments. */
import * as z from "zod";
import { Refusal } from "../../core/run/messages.ts";
import type { Rooms } from "../live/rooms.ts";
import type { RunService } from "../run_service.ts";
import type { Comments } from "../storage/comments.ts";
import type { Shares } from "../storage/shares.ts";
import { grantFor, jsonBody, type Route } from "./route.ts";
import * as schemas from "./schemas.ts";

export function groupRoutes(service: RunService, rooms: Rooms, shares: Shares, comments: Comments): Route[] {
  const known = (id: string) => service.info(id).id;
  return [{
    method: "GET",
    path: "/api/permissions",
    audience: "anyone",
    summary: "What your credentials allow",
    answer: z.object({ owner: z.boolean(), shared: z.record(z.string(), z.object({ steer: z.boolean() })) }),
    handle({ var: { caller } }) {
      const shared = caller.grants.map(({ run }) => [run, { steer: grantFor(caller, run)!.steer }]);
      return { owner: caller.owner, shared: Object.fromEntries(shared) };
    },
  }, {
    method: "GET",
    path: "/api/runs/:id/live",
    audience: "guest",
    summary: "The WebSocket, which sends status, series and frames unasked",
    answer: "A WebSocket",
    status: 101,
    handle(c, id) {
      known(id);
      if (c.req.header("upgrade")?.toLowerCase() !== "websocket") {
        throw new Refusal("conflict", "This route is a WebSocket; connect with one");
      }
      return rooms.admit(c.req.raw, id, c.var.caller.owner ? undefined : grantFor(c.var.caller, id));
    },
  }, {
    method: "POST",
    path: "/api/runs/:id/steer",
    audience: "pilot",
    summary: "Change parameters of a run that is under way",
    body: schemas.steer,
    answer: schemas.done,
    async handle(c, id) {
      const { parameters } = await jsonBody(c, schemas.steer);
      rooms.steer(id, parameters);
    },
  }, {
    method: "GET",
    path: "/api/runs/:id/shares",
    audience: "owner",
    summary: "The run's links that are still valid",
    answer: z.array(schemas.share),
    handle: (_, id) => shares.of(known(id)),
  }, {
    method: "POST",
    path: "/api/runs/:id/shares",
    audience: "owner",
    summary: "Make a link to one run; open it as /?share=SECRET, or send the secret as a bearer token",
    body: schemas.shareTerms,
    answer: schemas.share.extend({ secret: z.string() }),
    status: 201,
    async handle(c, id) {
      const terms = await jsonBody(c, schemas.shareTerms);
      return shares.create(known(id), terms);
    },
  }, {
    method: "DELETE",
    path: "/api/runs/:id/shares/:share",
    audience: "owner",
    summary: "Revoke a link, and close its sockets",
    answer: schemas.done,
    handle(c, id) {
      shares.revoke(id, c.req.param("share")!);
      rooms.expel(c.req.param("share")!);
    },
  }, {
    method: "GET",
    path: "/api/runs/:id/comments",
    audience: "guest",
    summary: "The run's comments",
    answer: z.array(schemas.comment),
    handle: (_, id) => comments.of(known(id)),
  }, {
    method: "POST",
    path: "/api/runs/:id/comments",
    audience: "guest",
    summary: "Pin a comment to a time and a place",
    body: schemas.commentDraft,
    answer: schemas.comment,
    status: 201,
    async handle(c, id) {
      const draft = await jsonBody(c, schemas.commentDraft), comment = comments.add(known(id), draft);
      rooms.commentsChanged(id);
      return comment;
    },
  }, {
    method: "DELETE",
    path: "/api/runs/:id/comments/:comment",
    audience: "owner",
    summary: "Delete a comment",
    answer: schemas.done,
    handle(c, id) {
      comments.remove(id, Number(c.req.param("comment")));
      rooms.commentsChanged(id);
    },
  }];
}
