import { RemoteRunner } from "../../workers/remote_runner.ts";
import { childrenOf, freshPath, startCli, until } from "./processes.ts";

export const TOKEN = "a-token-for-the-tests";

/** A real server on loopback. To start one again, give the `data` and `port` of the last. */
export async function serve(flags = [], { data = freshPath(), port = 0, env = {} } = {}) {
  const process = startCli(["serve", "--port", port, "--data", data, ...flags], { COLDCLOUD_TOKEN: TOKEN, ...env });
  let ended;
  process.done.then((result) => ended = result);
  await until(() => ended || process.output.stdout.includes("\n"), "the server's link");
  if (ended) throw new Error(`The server did not start: ${ended.stderr}`);
  port = Number(process.output.stderr.match(/on port (\d+)/)[1]);
  const url = `http://127.0.0.1:${port}`, runner = new RemoteRunner(url, TOKEN);
  return {
    ...{ ...process, data, port, url, runner, link: process.output.stdout.match(/http\S+/)[0] },
    submit: (spec) => runner.submit(JSON.stringify(spec)),
    solvers: () => childrenOf(process.pid).filter((pid) => commandOf(pid).includes("solver_process")),
    request: (path, { token = TOKEN, headers = {}, ...init } = {}) =>
      fetch(url + path, {
        redirect: "manual",
        ...init,
        headers: { ...token && { authorization: `Bearer ${token}` }, ...headers },
      }),
    [Symbol.asyncDispose]: () => process.kill(),
  };
}

export function commandOf(pid) {
  try {
    return Deno.readTextFileSync(`/proc/${pid}/cmdline`);
  } catch {
    return "";
  }
}

/** Waits until a run has one of these statuses, or passes this test, and returns what the runner says of it. */
export function reach(runner, id, wanted, seconds?) {
  let run;
  return until(
    async () => {
      run = await runner.get(id);
      if (typeof wanted === "function" ? wanted(run) : run.status === wanted) return run;
      if (run.error && wanted !== "running") throw new Error(`The run is ${run.status}: ${run.error}`);
    },
    { toString: () => `the run to be ${wanted}; it is ${run?.status}` },
    seconds,
  );
}

/** Watches a run as the page does, and keeps what it is told. */
export function observe(runner, id) {
  const seen = { messages: [], frames: [], series: [], connections: [], status: undefined };
  const view = runner.watch(id, {
    connection: (state) => seen.connections.push(state),
    message(message) {
      if (message.type === "frame") return seen.frames.push(message.frame);
      seen.messages.push(message);
      if (message.type === "status") seen.status = message;
      if (message.type !== "series") return;
      seen.series[message.stage] = [...(seen.series[message.stage] ?? []).slice(0, message.from), ...message.rows];
    },
  });
  return Object.assign(seen, { send: (message) => view.send(message), [Symbol.dispose]: () => view.close() });
}
