import { messageOf } from "../../core/format.ts";
import { Refusal } from "../../core/run/messages.ts";
import { parseWith } from "../../core/spec/schema.ts";
import { DEFAULT_VIEW } from "../../core/view/view.ts";
import { authorise } from "../http/route.ts";
import { viewerMessage } from "../http/schemas.ts";
import { LIMITS } from "../limits.ts";
import type { RunService } from "../run_service.ts";
import type { Comments } from "../storage/comments.ts";
import type { Grant } from "../storage/shares.ts";
import { type Member, Room } from "./room.ts";
import { CLOSE_POLICY, CLOSE_TOO_BIG, CLOSE_UNSUPPORTED, SocketViewer } from "./socket_viewer.ts";

const TICK_MILLISECONDS = 100;
/** By far the commonest message, so it skips the parser. */
const ACK = JSON.stringify({ type: "ack" });

/** All live sockets, by run. */
export class Rooms {
  readonly #rooms = new Map<string, Room>();
  readonly #ticker = setInterval(() => this.#tick(), TICK_MILLISECONDS);
  #sockets = 0;
  #lastPerson = 0;

  constructor(readonly service: RunService, readonly comments: Comments) {}

  #room(id: string): Room {
    if (!this.#rooms.has(id)) {
      this.#rooms.set(id, new Room());
      this.commentsChanged(id);
    }
    return this.#rooms.get(id)!;
  }

  #tick(): void {
    const now = new Date().toISOString();
    for (const [id, room] of this.#rooms) {
      for (const { grant, leave } of room.members) {
        if (grant && grant.expiresAt <= now) leave(CLOSE_POLICY, "The link has expired");
      }
      room.tick();
      if (room.idle) this.#rooms.delete(id);
    }
  }

  commentsChanged(id: string): void {
    const room = this.#rooms.get(id);
    if (room) room.comments = this.comments.of(id);
  }

  /** From every room, as a link to a sweep lets its holder watch the points. */
  expel(share: string): void {
    for (const { grant, leave } of [...this.#rooms.values()].flatMap(({ members }) => [...members])) {
      if (grant?.id === share) leave(CLOSE_POLICY, "The link was revoked");
    }
  }

  steer(id: string, parameters: Record<string, number>, member?: Member): void {
    const run = this.service.run(id);
    this.#room(id).withHelm(member, () => run.steer(parameters));
  }

  admit(request: Request, id: string, grant?: Grant): Response {
    if (this.#sockets >= LIMITS.sockets) {
      throw new Refusal("limit", `The server has its limit of ${LIMITS.sockets} viewers; try again later`);
    }
    const run = this.service.run(id),
      { socket, response } = Deno.upgradeWebSocket(request),
      viewer = new SocketViewer(socket);
    // The member joins before its socket opens, so that a link revoked in between still closes it.
    const room = this.#room(id), watch = run.broadcast.subscribe(viewer, DEFAULT_VIEW);
    let view = DEFAULT_VIEW;
    const member: Member = {
      adapt: () => watch.setView(viewer.adapt(view)),
      ...{ person: { id: ++this.#lastPerson, name: "" }, introduced: false, viewer, grant },
      leave: (code, reason) => {
        watch.close();
        if (room.members.delete(member) && member.introduced) room.peopleChanged();
        socket.onmessage = null;
        socket.onopen = () => viewer.close(code, reason);
        viewer.close(code, reason);
      },
    };
    room.members.add(member);
    this.#sockets++;
    socket.onopen = () => {
      watch.nudge();
      viewer.send({ type: "welcome", you: member.person.id });
    };
    // A socket whose upgrade fails has an error, and may never close.
    const gone = new AbortController();
    for (const event of ["close", "error"]) {
      socket.addEventListener(event, () => {
        gone.abort();
        this.#sockets--;
        member.leave(CLOSE_POLICY, "");
      }, { signal: gone.signal });
    }

    const allowance = messageAllowance();
    socket.onmessage = ({ data }) => {
      if (typeof data !== "string") return member.leave(CLOSE_UNSUPPORTED, "Send JSON as text, not binary messages");
      if (data.length > LIMITS.socketMessageBytes) {
        return member.leave(CLOSE_TOO_BIG, `Send text of at most ${LIMITS.socketMessageBytes} characters`);
      }
      if (!allowance()) {
        return member.leave(CLOSE_POLICY, `Send at most ${LIMITS.socketMessagesPerSecond} messages a second`);
      }
      try {
        const message = data === ACK ? { type: "ack" } as const : parseWith(viewerMessage, JSON.parse(data));
        if (message.type === "ack") {
          viewer.acknowledge();
          watch.nudge();
        } else if (message.type === "view") {
          view = { ...DEFAULT_VIEW, ...message.view };
          member.adapt();
        } else if (message.type === "steer") {
          authorise({ owner: !grant, grants: grant ? [grant] : [] }, "pilot", id);
          this.steer(id, message.parameters, member);
        } else {
          const { type: _, ...presence } = message;
          Object.assign(member, { introduced: true, person: { id: member.person.id, ...presence } });
          room.peopleChanged();
        }
      } catch (error) {
        const refusal = { type: "refused", message: messageOf(error) } as const;
        if (viewer.ready("text")) viewer.send(refusal);
        else member.refusal = refusal;
      }
    };
    return response;
  }

  close(): void {
    clearInterval(this.#ticker);
  }
}

/** Returns a function that counts a message, and tells whether the sender is still within its rate. */
function messageAllowance(): () => boolean {
  let since = 0, count = 0;
  return () => {
    const now = performance.now();
    if (now - since > 1000) [since, count] = [now, 0];
    return ++count <= LIMITS.socketMessagesPerSecond;
  };
}
