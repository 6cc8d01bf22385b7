import { type Comment, type LiveMessage, type Person, Refusal } from "../../core/run/messages.ts";
import type { Grant } from "../storage/shares.ts";
import type { SocketViewer } from "./socket_viewer.ts";

export interface Member {
  person: Person;
  /** Whether it has said who it is. Scripts do not, and are not listed. */
  introduced: boolean;
  viewer: SocketViewer;
  /** Absent for the owner. */
  grant?: Grant;
  /** The latest refusal, while its line is too full to take it. */
  refusal?: LiveMessage;
  /** Suits its pictures to the speed of its line. */
  adapt(): void;
  leave(code: number, reason: string): void;
}

/** Whoever last steered keeps the controls for this long. */
const HELM_MILLISECONDS = 3000;
const HEARTBEAT_MILLISECONDS = 5000;

/** The people who watch one run: who they are, who steers, and what they have said. */
export class Room {
  readonly members = new Set<Member>();
  #helm?: { member?: Member; until: number };
  #people?: LiveMessage;
  #comments!: LiveMessage;
  readonly #told = new WeakMap<Member, { people?: LiveMessage; comments?: LiveMessage }>();

  set comments(comments: Comment[]) {
    this.#comments = { type: "comments", comments };
  }

  peopleChanged(): void {
    this.#people = undefined;
  }

  /** Runs `steer` unless someone else holds the controls. A script that steers over HTTP is no member. */
  withHelm(member: Member | undefined, steer: () => void): void {
    const helm = this.#helm, now = performance.now(), held = helm && helm.until > now;
    if (held && helm.member !== member) {
      throw new Refusal(
        "conflict",
        `${helm.member?.person.name || "Someone else"} is steering; try again when they stop`,
      );
    }
    steer();
    if (!held) this.peopleChanged();
    this.#helm = { member, until: now + HELM_MILLISECONDS };
  }

  get idle(): boolean {
    return !this.members.size && !this.#helm;
  }

  /** Tells each member who can listen what has changed since it last could. */
  tick(): void {
    const now = performance.now();
    if (this.#helm && this.#helm.until <= now) {
      this.#helm = undefined;
      this.peopleChanged();
    }
    const people = this.#people ??= {
      type: "people",
      people: [...this.members].filter(({ introduced }) => introduced).map(({ person }) => person),
      steering: this.#helm?.member?.person.id,
    };
    for (const member of this.members) {
      const { viewer } = member, told = this.#told.get(member) ?? {};
      member.adapt();
      if (!viewer.ready("text")) continue;
      if (member.refusal) viewer.send(member.refusal);
      member.refusal = undefined;
      if (told.comments !== this.#comments) viewer.send(this.#comments);
      if (told.people !== people || now - viewer.sentAt > HEARTBEAT_MILLISECONDS) viewer.send(people);
      this.#told.set(member, { people, comments: this.#comments });
    }
  }
}
