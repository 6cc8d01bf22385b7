import { JetStreamApiCodes, type MsgRequest } from "@nats-io/jetstream";
import { randomUUID } from "node:crypto";
import { decodeMessage, messageBytes } from "../message_codec.ts";
import { type Bus, hasCode, Lasting } from "./bus.ts";
import { type Entry, LOGS, type Parcel, type Standing, subjectOf } from "./protocol.ts";

/** Someone else has written the log since, or it is gone. */
export class Fenced extends Lasting {}

export type NumberedEntry = Entry & { sequence: number };

/**
 * A job's entries, in a JetStream subject. A writer names the entry that it takes to be the last, and JetStream refuses
 * the write if it is not. So a new holder's first entry shuts out the old one, wherever that has got to.
 */
export class JobLog {
  readonly #subject: string;

  constructor(readonly bus: Bus, job: string, readonly signal?: AbortSignal) {
    this.#subject = subjectOf.log(job);
  }

  async #read(request: object): Promise<NumberedEntry | undefined> {
    const { bus } = this;
    const found = await bus.persist(() => bus.manager.streams.getMessage(LOGS, request as MsgRequest), this.signal);
    return found ? { ...decodeMessage(found.data) as Entry, sequence: found.seq } : undefined;
  }

  /** There is none once the job is over. */
  last(): Promise<NumberedEntry | undefined> {
    return this.#read({ last_by_subj: this.#subject });
  }

  after(sequence: number): Promise<NumberedEntry | undefined> {
    return this.#read({ seq: sequence + 1, next_by_subj: this.#subject });
  }

  /** Returns the new entry's sequence. Throws `Fenced`. */
  append(lastSubjectSequence: number, standing: Standing, report?: Parcel): Promise<number> {
    const { bus } = this, id = randomUUID(), bytes = messageBytes({ id, standing, report } satisfies Entry);
    return bus.persist(async () => {
      try {
        return (await bus.js.publish(this.#subject, bytes, { expect: { lastSubjectSequence } })).seq;
      } catch (error) {
        if (!hasCode(error, JetStreamApiCodes.StreamWrongLastSequence)) throw error;
        const last = await this.last();
        if (last?.id === id) return last.sequence;
        throw new Fenced();
      }
    }, this.signal);
  }

  /** Drops the entries before this one, or all of them. */
  async trim(sequence?: number): Promise<void> {
    await this.bus.manager.streams.purge(LOGS, { filter: this.#subject, ...sequence && { seq: sequence } });
  }
}
