/** Putting a run into the cluster's queue, and taking it out again. */
import { AckPolicy } from "@nats-io/jetstream";
import { nanos } from "@nats-io/transport-node";
import { existsSync } from "node:fs";
import { messageBytes } from "../message_codec.ts";
import type { Launch } from "../queue.ts";
import { newestGoodCheckpoint } from "../storage/checkpoints.ts";
import { readJson } from "../storage/disk.ts";
import { listRunFiles } from "../storage/run_files.ts";
import { JOB_TICKET, LARGE_FILES, type RunFolder } from "../storage/run_folder.ts";
import type { Bus } from "./bus.ts";
import { JobLog } from "./job_log.ts";
import { Packer } from "./parcels.ts";
import {
  CHECKPOINT_FILE,
  consumerOf,
  type Files,
  type JobMessage,
  JOBS,
  layoutOf,
  type Offer,
  type Order,
  PROTOCOL,
  sizeFor,
  SPEC_FILE,
  subjectOf,
} from "./protocol.ts";

/** What a run's folder knows of its job. */
export interface Ticket {
  format: number;
  job: string;
  /** The last entry of the log that is safely in the folder. */
  saved: number;
}

export function readTicket(folder: RunFolder): Ticket | undefined {
  try {
    return readJson(folder.file(JOB_TICKET));
  } catch (error) {
    // Without it the run is offered anew, from its checkpoint.
    if (!(error instanceof Deno.errors.NotFound || error instanceof SyntaxError)) throw error;
  }
}

export const writeTicket = (folder: RunFolder, ticket: Ticket) =>
  folder.disk.replaceJson(folder.file(JOB_TICKET), ticket, true);

/** Idle workers wait on a consumer, one request each. */
const MOST_WORKERS = 100_000;

/** Makes the consumer of a size of job, or gives it this lease. */
export async function openSize(bus: Bus, size: number, leaseMilliseconds: number): Promise<void> {
  const name = consumerOf(size), ack_wait = nanos(leaseMilliseconds), { consumers } = bus.manager;
  const known = await consumers.info(JOBS, name).catch(() => undefined);
  if (known?.config.ack_wait === ack_wait) return;
  if (known) return void await consumers.update(JOBS, name, { ack_wait });
  await consumers.add(JOBS, {
    ...{ durable_name: name, filter_subject: subjectOf.job(size, ">"), ack_policy: AckPolicy.Explicit, ack_wait },
    ...{ max_ack_pending: -1, max_waiting: MOST_WORKERS },
  });
}

async function packFolder(folder: RunFolder, packer: Packer, notices: string[]): Promise<Files> {
  const files: Files = {}, hasCheckpoint = !!newestGoodCheckpoint(folder, notices);
  const origin = hasCheckpoint || !folder.provenance().origin
    ? []
    : (await listRunFiles(folder)).map(({ path }) => path).filter((path) => path.startsWith("origin/"));
  for (
    const path of [SPEC_FILE, LARGE_FILES, "provenance.json", ...origin].filter((path) => existsSync(folder.file(path)))
  ) {
    files[path] = await packer.file(folder.file(path));
  }
  if (hasCheckpoint) files[CHECKPOINT_FILE] = await packer.file(folder.checkpoints()[0]);
  return files;
}

/** The log comes first: a job without one is over. */
export async function offerJob(
  bus: Bus,
  job: string,
  launch: Launch,
  lease: number,
  signal: AbortSignal,
): Promise<Ticket> {
  const { run: { plan, info: { backend } }, folder, checkpointSeconds } = launch, notices = [...launch.notices];
  const packer = new Packer(bus, job, signal), files = await packFolder(folder, packer, notices);
  const offer: Offer = { protocol: PROTOCOL, layout: layoutOf(plan), backend, checkpointSeconds, notices, files };
  const message = messageBytes({ job, offer: await packer.value(offer) } satisfies JobMessage);
  const saved = await new JobLog(bus, job, signal).append(0, { files: {}, losses: 0 });
  const size = sizeFor(plan.outline.memoryBytes);
  await bus.persist(async () => {
    await openSize(bus, size, lease);
    await bus.js.publish(subjectOf.job(size, job), message, { msgID: job });
  }, signal);
  const ticket = { format: PROTOCOL, job, saved };
  writeTicket(folder, ticket);
  return ticket;
}

/** It is there until the job has ended. */
export const messageOfJob = (bus: Bus, job: string) =>
  bus.manager.streams.getMessage(JOBS, { last_by_subj: subjectOf.job("*", job) });

/** Its holder, if it has one, can write no more. */
export async function withdrawJob(bus: Bus, job: string): Promise<void> {
  const waiting = await messageOfJob(bus, job);
  // A worker may acknowledge it first.
  if (waiting) await bus.manager.streams.deleteMessage(JOBS, waiting.seq, false).catch(() => {});
  await new JobLog(bus, job).trim();
  bus.send(subjectOf.orders(job), { type: "drop" } satisfies Order);
}
