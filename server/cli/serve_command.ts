import { hostname } from "node:os";
import { messageOf } from "../../core/format.ts";
import type { BackendName } from "../../core/kernels/backend.ts";
import { refuse } from "../../core/spec/faults.ts";
import { startServer } from "../server.ts";
import { readInput, userPath } from "./arguments.ts";
import { note, say } from "./terminal.ts";

export interface ServeOptions {
  port?: number;
  host: string;
  data: string;
  workers: number;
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
}

const LARGEST_PEM_BYTES = 2 ** 20, SHORT_TOKEN = 16;

async function readTls({ tlsCert, tlsKey }: ServeOptions) {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey) refuse([], "TLS needs both --tls-cert and --tls-key; give the other too");
  const read = async (path: string) => new TextDecoder().decode(await readInput(path, LARGEST_PEM_BYTES));
  return { cert: await read(tlsCert), key: await read(tlsKey) };
}

export async function serve(options: ServeOptions): Promise<number> {
  const { host } = options, tls = await readTls(options), data = userPath(options.data);
  const publicUrls = (options.publicUrl ?? []).map(({ origin, pathname }) =>
    new URL(origin + pathname.replace(/\/?$/, "/"))
  );
  const stopped = new Promise<void>((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"] as const) Deno.addSignalListener(signal, resolve);
  });
  const server = await startServer({
    ...{ ...options, data, tls, publicUrls, log: note, webhook: options.webhook?.href },
    ...{ memoryBytes: options.memory, quotaBytes: options.quota, mostQueued: options.maxQueue },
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
  note("Stopping; unfinished runs will go on at the next start");
  await server.close();
  return 0;
}
