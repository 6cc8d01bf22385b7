import {
  jetstream,
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamClient,
  type JetStreamManager,
  jetstreamManager,
  RetentionPolicy,
} from "@nats-io/jetstream";
import { type KV, Kvm } from "@nats-io/kv";
import { type ObjectStore, Objm, setSha256Backend } from "@nats-io/obj";
import type { NatsConnection } from "@nats-io/transport-node";
import { messageOf } from "../../core/format.ts";
import { Refusal } from "../../core/run/messages.ts";
import { sleep } from "../../workers/scheduling.ts";
import { StorageError } from "../../workers/store.ts";
import { decodeMessage, messageBytes } from "../message_codec.ts";
import { connectToNats, type NatsAccess } from "./connection.ts";
import { FILES_BUCKET, JOBS, LOGS, subjectOf, WORKERS_BUCKET } from "./protocol.ts";

/** A worker that has not renewed its entry for this long leaves the list. */
export const PRESENCE_MILLISECONDS = 20_000;
const RETRY_MILLISECONDS = 300, QUIET_MILLISECONDS = 60_000;

/** Trying again would not help. */
export class Lasting extends Error {}

export const hasCode = (error: unknown, code: number) => error instanceof JetStreamApiError && error.code === code;

/** A connection to NATS, with the streams and buckets that a cluster uses. */
export class Bus {
  readonly js: JetStreamClient;
  objects!: ObjectStore;
  workers!: KV;
  /** How long a request is tried again. */
  patienceMilliseconds = Infinity;
  #complainedAt = -Infinity;

  private constructor(
    readonly nats: NatsConnection,
    readonly manager: JetStreamManager,
    readonly log: (line: string) => void,
  ) {
    this.js = jetstream(nats);
  }

  static async open(access: NatsAccess, log: (line: string) => void): Promise<Bus> {
    setSha256Backend("native");
    const nats = await connectToNats(access, log);
    try {
      const bus = new Bus(nats, await jetstreamManager(nats), log);
      await bus.#prepare();
      return bus;
    } catch (error) {
      await nats.close();
      throw new Refusal(
        "conflict",
        `Cannot use JetStream on this NATS server (${
          messageOf(error)
        }); start it with -js, and let this user manage streams`,
      );
    }
  }

  /** What is there stays as it is, with any replicas and limits that its operator has given it. */
  async #prepare(): Promise<void> {
    const { streams } = this.manager;
    for (
      const stream of [
        { name: JOBS, subjects: [subjectOf.job("*", ">")], retention: RetentionPolicy.Workqueue },
        { name: LOGS, subjects: [subjectOf.log(">")] },
      ]
    ) {
      await streams.info(stream.name).catch((error) => {
        if (!hasCode(error, JetStreamApiCodes.StreamNotFound)) throw error;
        return streams.add(stream);
      });
    }
    this.objects = await new Objm(this.js).create(FILES_BUCKET);
    this.workers = await new Kvm(this.js).create(WORKERS_BUCKET, { ttl: PRESENCE_MILLISECONDS });
  }

  /** The most that one message should carry. Reading it back in base64, with a header, must fit too. */
  get messageBytes(): number {
    return Math.min(this.nats.info?.max_payload ?? Infinity, 2 ** 20) / 2;
  }

  /** Tries until it works, since NATS may be restarting, or the network down. */
  async persist<T>(operation: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    for (let attempt = 0, failingSince;; attempt++) {
      signal?.throwIfAborted();
      try {
        return await operation();
      } catch (error) {
        signal?.throwIfAborted();
        const isOurs = [Lasting, StorageError, Deno.errors.NotFound].some((kind) => error instanceof kind);
        const isHopeless = performance.now() - (failingSince ??= performance.now()) > this.patienceMilliseconds;
        // Then no other request needs to find that out.
        if (isHopeless && !isOurs) await this.nats.close();
        if (isOurs || this.nats.isClosed()) throw error;
        if (attempt) this.#complain(error);
        await sleep(RETRY_MILLISECONDS);
        // NATS may have come back without its store.
        if (hasCode(error, JetStreamApiCodes.StreamNotFound) || attempt % 10 === 3) {
          await this.#prepare().catch(() => {});
        }
      }
    }
  }

  #complain(error: unknown): void {
    if (performance.now() - this.#complainedAt < QUIET_MILLISECONDS) return;
    this.#complainedAt = performance.now();
    this.log(`NATS does not take a request (${messageOf(error)}); trying again until it does`);
  }

  /** Nothing stores or confirms it. */
  send(subject: string, message: unknown): void {
    if (!this.nats.isClosed()) this.nats.publish(subject, messageBytes(message));
  }

  listen<T>(subject: string, hear: (message: T) => void): Disposable {
    const subscription = this.nats.subscribe(subject, {
      callback: (error, { data }) => {
        try {
          if (!error) hear(decodeMessage(data) as T);
        } catch (error) {
          this.log(`A message on ${subject} was not understood: ${messageOf(error)}`);
        }
      },
    });
    return { [Symbol.dispose]: () => subscription.unsubscribe() };
  }

  async close(): Promise<void> {
    await Promise.race([this.nats.flush().catch(() => {}), sleep(1000)]);
    await this.nats.close();
  }
}
