import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { messageOf } from "../core/format.ts";
import type { BackendName } from "../core/kernels/backend.ts";
import { isOver, Refusal } from "../core/run/messages.ts";
import { sleep } from "../workers/scheduling.ts";
import { chooseBackend, memoryLimit } from "./backend_choice.ts";
import type { NatsAccess } from "./cluster/connection.ts";
import { DEFAULT_PORT } from "./defaults.ts";
import { buildApp } from "./http/app.ts";
import { Credentials } from "./http/credentials.ts";
import { Dashboard } from "./http/dashboard.ts";
import { groupRoutes } from "./http/group_routes.ts";
import { runRoutes } from "./http/run_routes.ts";
import { sweepRoutes } from "./http/sweep_routes.ts";
import { Rooms } from "./live/rooms.ts";
import { EmbeddedQueue, type Queue } from "./queue.ts";
import { RunService } from "./run_service.ts";
import { Comments } from "./storage/comments.ts";
import { folderOfRun, runsFolderIn } from "./storage/data_folder.ts";
import { openDatabase } from "./storage/database.ts";
import { writeAll } from "./storage/disk.ts";
import { RunFolder, tryLock } from "./storage/run_folder.ts";
import { RunIndex } from "./storage/run_index.ts";
import { Shares } from "./storage/shares.ts";
import { webhook } from "./webhook.ts";

export interface ServerOptions {
  data: string;
  host: string;
  /** Without it, the first free port from `DEFAULT_PORT` on. */
  port?: number;
  token?: string;
  publicUrls: URL[];
  tls?: { cert: string; key: string };
  backend?: BackendName;
  /** Runs at work at once. */
  workers: number;
  /** Cores that they share. */
  threads: number;
  memoryBytes?: number;
  quotaBytes?: number;
  mostQueued: number;
  checkpointSeconds: number;
  webhook?: string;
  cluster?: { access: NatsAccess; leaseSeconds: number };
  log(line: string): void;
}

const PORTS_TO_TRY = 20;

/** A random text that lasts as long as the data folder, and that only its owner can read. */
function keptSecret(path: string): string {
  if (!existsSync(path)) {
    using file = Deno.openSync(`${path}.partial`, { write: true, create: true, truncate: true, mode: 0o600 });
    writeAll(file, new TextEncoder().encode(`${randomBytes(24).toString("base64url")}\n`));
    file.syncSync();
    Deno.renameSync(`${path}.partial`, path);
  }
  const secret = Deno.readTextFileSync(path).trim();
  if (!secret) throw new Refusal("conflict", `${path} is empty; delete it to get a new one`);
  return secret;
}

function claimDataFolder(data: string): Deno.FsFile {
  let lock: Deno.FsFile | undefined;
  try {
    Deno.mkdirSync(runsFolderIn(data), { recursive: true });
    lock = tryLock(join(data, "lock"));
  } catch (error) {
    throw new Refusal(
      "conflict",
      `Cannot use ${data} for data: ${messageOf(error).split(": ")[0]}; give another with --data`,
    );
  }
  if (!lock) {
    throw new Refusal("conflict", `Another server is using ${data}; stop it, or give another folder with --data`);
  }
  return lock;
}

function listen(
  { host, port, tls }: ServerOptions,
  handler: Deno.ServeHandler<Deno.NetAddr>,
): Deno.HttpServer<Deno.NetAddr> {
  for (let candidate = port ?? DEFAULT_PORT;; candidate++) {
    try {
      return Deno.serve({ hostname: host, port: candidate, ...tls, onListen() {} }, handler);
    } catch (error) {
      if (error instanceof Deno.errors.AddrInUse && port === undefined && candidate < DEFAULT_PORT + PORTS_TO_TRY) {
        continue;
      }
      const check = tls ? "--host, --port, --tls-cert and --tls-key" : "--host and --port";
      throw new Refusal("conflict", `Cannot listen on ${host}, port ${candidate}: ${messageOf(error)}; check ${check}`);
    }
  }
}

/** The client for NATS loads only if it is used. */
const cluster = () => import("./cluster/join.ts");

async function openQueue({ cluster: terms, data, log }: ServerOptions, index: RunIndex): Promise<Queue | undefined> {
  if (!terms) return undefined;
  return (await cluster()).openClusterQueue(terms.access, {
    server: keptSecret(join(data, "cluster-id")).replace(/[^a-z\d]/gi, "").slice(0, 10),
    leaseMilliseconds: 1000 * terms.leaseSeconds,
    folderOf(id) {
      const run = index.find(id);
      return run && !isOver(run.status) ? new RunFolder(folderOfRun(runsFolderIn(data), id)) : undefined;
    },
  }, log);
}

export async function startServer(options: ServerOptions) {
  const { data, log, publicUrls } = options;
  await using cleanup = new AsyncDisposableStack();
  cleanup.use(claimDataFolder(data));
  const database = cleanup.adopt(openDatabase(join(data, "index.sqlite")), (database) => database.close());
  const dashboard = new Dashboard();
  const backend = await chooseBackend(options.backend);
  if (backend.notice) log(backend.notice);

  const index = new RunIndex(database),
    root = runsFolderIn(data),
    memory = memoryLimit(backend.name, options.memoryBytes);
  const capacity = { slots: options.workers, cores: options.threads, memoryBytes: memory.bytes };
  const queue = cleanup.adopt(
    await openQueue(options, index) ?? new EmbeddedQueue(capacity, backend),
    (queue) => queue.close(),
  );
  const wanted = options.backend ?? "native";
  const service = new RunService(index, {
    ...{ ...options, root, queue, memory, backend: backend.name },
    // A cluster's workers may have more memory than this machine, and a compiler that it lacks.
    ...options.cluster && { backend: wanted, memory: memoryLimit(wanted, Infinity) },
    notify: options.webhook ? webhook(options.webhook, log) : undefined,
  });
  const shares = new Shares(database), comments = new Comments(database, (id) => service.folder(id));
  const rooms = cleanup.adopt(new Rooms(service, comments), (rooms) => rooms.close());
  const token = options.token ?? keptSecret(join(data, "token"));
  const credentials = new Credentials(token, keptSecret(join(data, "cookie-key")), shares);
  const routes = [...runRoutes(service), ...sweepRoutes(service), ...groupRoutes(service, rooms, shares, comments)];
  const app = buildApp({ routes, credentials, publicUrls, dashboard, log });
  let stopping = false;
  const server = listen(options, (request, { remoteAddr }) => {
    if (stopping) return new Response("The server is stopping", { status: 503 });
    return app.fetch(request, { address: remoteAddr.hostname });
  });
  service.recover();
  // The server's own slots are a worker like any other.
  const worker = options.cluster && options.workers
    ? await (await cluster()).startWorker(options.cluster.access, {
      ...capacity,
      backend,
      name: hostname(),
      scratch: data,
    }, log)
    : undefined;

  const held = cleanup.move();
  return {
    ...{ app, token, dashboard, backend: backend.name, port: server.addr.port },
    /** Checkpoints the runs, for the next start to go on from. */
    async close() {
      stopping = true;
      await worker?.[Symbol.asyncDispose]();
      await service.close();
      // A stalled viewer or a long download must not hold the server up.
      await Promise.race([server.shutdown(), sleep(500)]);
      await held.disposeAsync();
    },
  };
}
