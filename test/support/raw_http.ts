import { sleep } from "./processes.ts";

const PACKET_BYTES = 4000;

export const UPGRADE = {
  connection: "Upgrade",
  upgrade: "websocket",
  "sec-websocket-version": 13,
  "sec-websocket-key": "AAAAAAAAAAAAAAAAAAAAAA==",
};

/** A request with any Host and any path, which `fetch` would tidy. It reads no further than the status line. */
export async function rawRequest(port, path, headers = {}) {
  const connection = await Deno.connect({ hostname: "127.0.0.1", port });
  const lines = Object.entries({ host: `127.0.0.1:${port}`, ...headers }).map(([name, value]) =>
    `${name}: ${value}\r\n`
  );
  await connection.write(new TextEncoder().encode(`GET ${path} HTTP/1.1\r\n${lines.join("")}\r\n`));
  const start = new Uint8Array(12);
  await connection.read(start);
  return { status: Number(new TextDecoder().decode(start).slice(9)), connection };
}

export async function rawStatus(port, path, headers?) {
  const { status, connection } = await rawRequest(port, path, headers);
  connection.close();
  return status;
}

/** Passes connections on to `port`, at no more than `bytesPerSecond` coming back. `cut` drops those that are open. */
export function relay(port, bytesPerSecond) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 }), open = new Set();
  const cut = () => open.forEach((abort) => abort.abort());
  const slowly = () =>
    new TransformStream({
      async transform(chunk, out) {
        for (let at = 0; at < chunk.length; at += PACKET_BYTES) {
          const packet = chunk.slice(at, at + PACKET_BYTES);
          await sleep(1000 * packet.length / bytesPerSecond);
          out.enqueue(packet);
        }
      },
    });
  (async () => {
    for await (const client of listener) {
      const server = await Deno.connect({ hostname: "127.0.0.1", port }),
        abort = new AbortController(),
        { signal } = abort;
      open.add(abort);
      for (const side of [client, server]) side.setNoDelay(true);
      Promise.allSettled([
        client.readable.pipeTo(server.writable, { signal }),
        server.readable.pipeThrough(slowly(), { signal }).pipeTo(client.writable),
      ]);
    }
  })().catch(() => {});
  return { url: `http://127.0.0.1:${listener.addr.port}`, cut, [Symbol.dispose]: () => (cut(), listener.close()) };
}
