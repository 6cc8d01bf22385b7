import { hostname } from "node:os";
import { messageOf } from "../../core/format.ts";
import type { BackendName } from "../../core/kernels/backend.ts";
import { refuse } from "../../core/spec/faults.ts";
import { startServer } from "../server.ts";
import { readKeyFile, untilStopped, userPath } from "./arguments.ts";
import { type NatsOptions, readNatsAccess } from "./nats_options.ts";
import { note, say } from "./terminal.ts";

export interface ServeOptions extends NatsOptions {
  port?: number;
  host: string;
  data: string;
  workers?: number;
  threads: number;
  backend?: BackendName;
  memory?: number;
  quota?: number;
  maxQueue: number;
  checkpointSeconds: number;
  publicUrl?: URL[];
  tlsCert?: string;
  tlsKey?: string;
  webhook?: URL;
  leaseSeconds: number;
}

const SHORT_TOKEN = 16;

async function readTls({ tlsCert, tlsKey }: ServeOptions) {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey) refuse([], "TLS needs both --tls-cert and --tls-key; give the other too");
  return { cert: await readKeyFile(tlsCert), key: await readKeyFile(tlsKey) };
}

export async function serve(options: ServeOptions): Promise<number> {
  const { host } = options, tls = await readTls(options), data = userPath(options.data);
  const publicUrls = (options.publicUrl ?? []).map(({ origin, pathname }) =>
    new URL(origin + pathname.replace(/\/?$/, "/"))
  );
  const access = await readNatsAccess(options), { workers = options.threads, leaseSeconds } = options;
  if (!workers && !access) refuse([], "--workers is 0, so nothing would run; give 1 or more, or a cluster with --nats");
  const stopped = untilStopped();
  const server = await startServer({
    ...{ ...options, data, tls, publicUrls, log: note, webhook: options.webhook?.href },
    ...{ memoryBytes: options.memory, quotaBytes: options.quota, mostQueued: options.maxQueue },
    ...{ workers, cluster: access && { access, leaseSeconds } },
    token: Deno.env.get("COLDCLOUD_TOKEN") || undefined,
  });
  server.dashboard.folder().catch((error) => note(messageOf(error)));

  const name = ["0.0.0.0", "::"].includes(host) ? hostname() : host.includes(":") ? `[${host}]` : host;
  const address = publicUrls[0]?.href ?? `http${tls ? "s" : ""}://${name}:${server.port}/`;
  note(`Serving on port ${server.port} with the ${server.backend} back end; runs are kept in ${data}`);
  if (!/^(127\.|::1$|localhost$)/.test(host)) {
    if (!tls) note("warning: without TLS the token crosses the network in the clear; use an SSH tunnel, or --tls-cert");
    if (server.token.length < SHORT_TOKEN) {
      note(`warning: the token is easy to guess; use ${SHORT_TOKEN} characters or more`);
    }
  }
  say(`Open ${address}?token=${encodeURIComponent(server.token)}`);
  await stopped;
  note(`Stopping; unfinished runs ${access ? "go on in the cluster" : "will go on at the next start"}`);
  await server.close();
  return 0;
}
