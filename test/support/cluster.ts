import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { childrenOf, freshPath, sleep, start, startCli, succeeds, until } from "./processes.ts";

async function findNats() {
  for (const command of [Deno.env.get("NATS_SERVER"), "nats-server", "/usr/sbin/nats-server"].filter(Boolean)) {
    if (await succeeds(command, ["--version"])) return command;
  }
}

export const NATS = await findNats();

async function started(process, sign, what) {
  let ended;
  process.done.then((result) => ended = result);
  await until(() => ended || process.output.stderr.includes(sign), what);
  if (ended) throw new Error(`${what} did not start: ${ended.stderr}`);
}

/** A real NATS server on loopback. To start one again, give the `store` and `port` of the last. */
export async function natsServer({ store = freshPath(), port = -1, flags = ["-js"] } = {}) {
  const process = start(NATS, [
    "-a",
    "127.0.0.1",
    "-p",
    port,
    ...flags.includes("-js") ? ["-sd", store] : [],
    ...flags,
  ]);
  await started(process, "Server is ready", "NATS");
  port = Number(process.output.stderr.match(/client connections on [\d.]+:(\d+)/)[1]);
  return { ...process, store, port, url: `nats://127.0.0.1:${port}`, [Symbol.asyncDispose]: () => process.kill() };
}

/** How many messages the streams of jobs, logs and files hold. */
export async function leftIn({ url }) {
  const nats = await connect({ servers: url });
  try {
    const streams = await Array.fromAsync((await jetstreamManager(nats)).streams.list());
    return streams.filter(({ config }) => !config.name.startsWith("KV_")).reduce(
      (sum, { state }) => sum + state.messages,
      0,
    );
  } finally {
    await nats.close();
  }
}

export async function worker(url, name, flags = []) {
  const scratch = freshPath();
  const process = startCli(["worker", "--nats", url, "--name", name, "--threads", 1, "--scratch", scratch, ...flags]);
  await started(process, "Taking up to", `Worker ${name}`);
  let frozen = [];
  const signal = (pids, name) => {
    for (const pid of pids) {
      try {
        Deno.kill(pid, name);
      } catch {
        // A solver that has just ended.
      }
    }
  };
  const thaw = () => signal(frozen.splice(0), "SIGCONT");
  return {
    ...{ ...process, name, scratch, thaw },
    /** With its solvers, as if its machine had been suspended. */
    freeze: () => signal(frozen = [process.pid, ...childrenOf(process.pid)], "SIGSTOP"),
    /** Its solvers work only briefly between looks, and stay frozen, so no run ends while a slow server is asked. */
    inchUntil: (look) =>
      until(async () => {
        thaw();
        await sleep(10);
        signal(frozen = childrenOf(process.pid), "SIGSTOP");
        return look();
      }, String(look)),
    /** With its solvers, as if its machine had lost power. */
    crash: () => (signal([process.pid, ...childrenOf(process.pid)], "SIGKILL"), process.done),
    [Symbol.asyncDispose]: () => (thaw(), process.kill()),
  };
}
