import { afterAll, beforeAll, expect, test } from "vitest";
import { LIMITS } from "../../server/limits.ts";
import { startServer } from "../../server/server.ts";
import { RemoteRunner } from "../../workers/remote_runner.ts";
import { loopbackCertificate, OPENSSL } from "../support/certificate.ts";
import { describeWith } from "../support/needs.ts";
import { cli, freshPath, specFile, until } from "../support/processes.ts";
import { rawRequest, rawStatus, UPGRADE } from "../support/raw_http.ts";
import { observe, reach, serve, TOKEN } from "../support/server.ts";
import { endless, stirred } from "../support/specs.ts";

const AS_OWNER = { authorization: `Bearer ${TOKEN}` };
let server, mine, other;

beforeAll(async () => {
  server = await serve(["--public-url", "https://lab.example/cold"]);
  [mine, other] = [await server.submit(endless()), await server.submit(stirred(10))];
  await reach(server.runner, mine, "running");
  await server.runner.control(mine, "pause");
  await Promise.all([reach(server.runner, mine, "paused"), reach(server.runner, other, "completed")]);
});
afterAll(() => server.kill());

/** Every route that the app itself has registered, however it got there. */
async function routeTable() {
  const { app, close } = await startServer({
    data: freshPath(),
    host: "127.0.0.1",
    port: 0,
    publicUrls: [],
    workers: 1,
    threads: 1,
    backend: "wasm",
  });
  await close();
  return [
    ...new Set(app.routes.filter(({ method }) => method !== "ALL").map(({ method, path }) => `${method} ${path}`)),
  ];
}

async function statusOf(route, run, options) {
  const [method, path] = route.split(" ");
  const response = await server.request(
    path.replace(":id", run).replace(/:path.*/, "spec.json").replace(/:\w+|\/\*$/, (part) => part === "/*" ? "/" : "0"),
    { method, ...options },
  );
  await response.body?.cancel();
  return response.status;
}

test("every route but health needs credentials, and every route refuses a foreign Origin", async () => {
  const routes = await routeTable();
  expect(routes.length).toBeGreaterThan(25);
  for (const route of routes) {
    const closed = route === "GET /api/health" ? 200 : 401;
    const statuses = [{ token: "" }, { token: "wrong" }, { token: "", headers: { cookie: "coldcloud=1" } }, {
      headers: { origin: "http://elsewhere.example" },
    }];
    expect([route, ...await Promise.all(statuses.map((options) => statusOf(route, mine, options)))]).toEqual([
      route,
      closed,
      closed,
      closed,
      403,
    ]);
  }
});

test("a link opens only its own run, and only the routes that its holder may use", async () => {
  const routes = await routeTable(), ofRun = (method, ...ends) => ends.map((end) => `${method} /api/runs/:id${end}`);
  const watching = [
    ...["GET /*", "GET /api/health", "GET /api/openapi.json", "GET /api/permissions", "GET /api/runs"],
    ...ofRun("GET", "", "/spec", "/columns", "/series", "/frame", "/live", "/comments"),
    ...ofRun("GET", "/points", "/points.csv", "/means.csv"),
    ...ofRun("POST", "/comments"),
  ];
  for (
    const [steer, allowed] of [[false, watching], [true, [
      ...watching,
      ...ofRun("POST", "/pause", "/resume", "/steer", "/retry"),
    ]]]
  ) {
    const { secret: token } = await server.runner.share(mine, { steer }), open = [];
    for (const route of routes) {
      if (await statusOf(route, mine, { token }) !== 403) open.push(route);
      if (route.includes(":id")) expect([route, await statusOf(route, other, { token })]).toEqual([route, 404]);
    }
    expect(open.sort()).toEqual(allowed.sort());
    expect((await new RemoteRunner(server.url, token).list()).map(({ id }) => id)).toEqual([mine]);
    expect(await rawStatus(server.port, `/api/runs/${other}/live`, { ...UPGRADE, authorization: `Bearer ${token}` }))
      .toBe(404);
  }
  await server.runner.control(mine, "pause");
  await reach(server.runner, mine, "paused");
});

test("the OpenAPI description has every route of the API, with the spec's schema", async () => {
  const { paths } = await (await server.request("/api/openapi.json")).json();
  const described = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`)
  );
  expect(described.sort()).toEqual(
    (await routeTable()).filter((route) => route.includes("/api/")).map((route) =>
      route.replace(/:(\w+)(\{.*)?/g, "{$1}")
    ).sort(),
  );
  expect(JSON.stringify(paths["/api/runs"].post.requestBody)).toContain("potential");
});

test("the socket is guarded like the rest, and Host and Origin must be exact", async () => {
  const live = (headers) => rawStatus(server.port, `/api/runs/${mine}/live`, { ...UPGRADE, ...headers });
  const cases = [
    [401, {}],
    [101, AS_OWNER],
    [101, { ...AS_OWNER, origin: server.url }],
    [101, { ...AS_OWNER, host: "localhost:9", origin: "http://localhost:9" }],
    [101, { ...AS_OWNER, host: "lab.example", origin: "https://lab.example" }],
    [403, { ...AS_OWNER, origin: `http://127.0.0.1:${server.port + 1}` }],
    [403, { ...AS_OWNER, origin: "null" }],
    [403, { ...AS_OWNER, origin: "http://lab.example" }],
    [403, { ...AS_OWNER, host: "rebound.example", origin: "http://rebound.example" }],
    [403, { ...AS_OWNER, host: "localhost.example" }],
  ];
  for (const [status, headers] of cases) expect([await live(headers), headers]).toEqual([status, headers]);
});

test("the link's token is exchanged for an HttpOnly cookie that is not the token", async () => {
  const { status, headers } = await server.request(`/?token=${TOKEN}`, { token: "" }),
    cookie = headers.get("set-cookie");
  expect([status, headers.get("location")]).toEqual([303, "./"]);
  expect(cookie).toMatch(/HttpOnly.*SameSite=Lax/);
  expect(cookie).not.toContain(TOKEN);
  expect(await rawStatus(server.port, "/api/runs", { cookie: cookie.split(";")[0] })).toBe(200);
  expect(await rawStatus(server.port, `/api/runs?token=${TOKEN}`)).toBe(401);
});

test("a prefix works whether a proxy passes it on or not", async () => {
  const statuses = ["/cold/api/runs", "/api/runs", "/cold", "/colder/api/runs"].map((path) =>
    rawStatus(server.port, path, AS_OWNER)
  );
  expect(await Promise.all(statuses)).toEqual([200, 200, 308, 404]);
});

test("no path leads out of a run's folder or the dashboard's", async () => {
  for (
    const path of [
      "..%2f..%2fcookie-key",
      "%2e%2e%2f%2e%2e%2findex.sqlite",
      "..%5c..%5ccookie-key",
      "%2fetc%2fhostname",
      "psi",
    ]
  ) {
    for (const base of [`/api/runs/${other}/files/`, "/assets/", "/api/runs/"]) {
      expect(await rawStatus(server.port, base + path, AS_OWNER)).toBe(404);
    }
  }
});

test("bad specs get 400 with their faults, and large bodies 413", async () => {
  const post = async (path, body) => {
    const response = await server.request(path, {
      method: "POST",
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    return { status: response.status, ...await response.json() };
  };
  expect(await post("/api/runs", { ...stirred(1), webhook: "http://127.0.0.1:9/" })).toMatchObject({
    status: 400,
    faults: [{ key: "webhook" }],
  });
  expect(await post("/api/runs", "{")).toMatchObject({
    status: 400,
    error: expect.stringMatching(/^line 1: not valid JSON[^\n]*$/),
  });
  expect(await post(`/api/runs/${other}/extend`, { duration: -1 })).toMatchObject({
    status: 400,
    faults: [{ key: "duration" }],
  });
  expect(await post(`/api/runs/${other}/fork`, { points: [1e6, 1e6], duration: 1 })).toMatchObject({ status: 400 });
  expect(await post(`/api/runs/${other}/comments`, " ".repeat(LIMITS.requestBytes + 1))).toMatchObject({ status: 413 });
  expect(await post("/api/takeovers", `${JSON.stringify({ spec: stirred(1), at: { stage: 1, time: 0 } })}\nshort`))
    .toMatchObject({ status: 400 });
  expect([...Deno.readDirSync(`${server.data}/runs`)]).toHaveLength(2);
});

test("a watcher cannot steer over the socket, one person steers at a time, and revoking or expiry closes sockets", async () => {
  const guest = async (terms) => {
    const share = await server.runner.share(mine, terms),
      seen = observe(new RemoteRunner(server.url, share.secret), mine);
    await until(() => seen.status);
    return Object.assign(seen, { share });
  };
  const refusal = (seen) => until(() => seen.messages.find(({ type }) => type === "refused")?.message);
  using watcher = await guest({}), first = await guest({ steer: true }), second = await guest({ steer: true });
  watcher.send({ type: "steer", parameters: { g: 1 } });
  expect(await refusal(watcher)).toMatch(/for watching/);
  first.send({ type: "presence", name: "First" });
  first.send({ type: "steer", parameters: { g: 2 } });
  await until(() => second.messages.some(({ steering }) => steering));
  second.send({ type: "steer", parameters: { g: 3 } });
  expect(await refusal(second)).toMatch(/^First is steering/);
  expect((await server.runner.get(mine)).steered).toEqual({ g: 2 });

  using brief = await guest({ hours: 2 / 3600 });
  await server.runner.revoke(mine, watcher.share.id);
  await until(() => [watcher, brief].every(({ connections }) => connections.at(-1) === "closed"));
  expect(first.connections).toEqual(["connecting", "live"]);
});

test("a socket that sends too much, or binary, is closed, and there is a limit to their number", async () => {
  for (const [message, code] of [["x".repeat(LIMITS.socketMessageBytes + 1), 1009], [new Uint8Array(1), 1003]]) {
    const socket = new WebSocket(`ws://127.0.0.1:${server.port}/api/runs/${mine}/live`, { headers: AS_OWNER });
    socket.onopen = () => socket.send(message);
    expect((await new Promise((resolve) => socket.onclose = resolve)).code).toBe(code);
  }
  const opened = [], live = () => rawRequest(server.port, `/api/runs/${other}/live`, { ...UPGRADE, ...AS_OWNER });
  while (opened.length <= LIMITS.sockets) opened.push(await live());
  expect(opened.filter(({ status }) => status === 101).length).toSatisfy((count) =>
    count <= LIMITS.sockets && count > LIMITS.sockets - 5
  );
  expect(opened.at(-1).status).toBe(429);
  for (const { connection } of opened) connection.close();
  await until(async () => await rawStatus(server.port, `/api/runs/${other}/live`, { ...UPGRADE, ...AS_OWNER }) === 101);
});

test("guessing tokens is throttled, while those who are logged in stay so", async () => {
  await using own = await serve();
  const cookie = (await own.request(`/?token=${TOKEN}`)).headers.get("set-cookie").split(";")[0], statuses = [];
  for (let n = 0; n <= LIMITS.failedLogins; n++) {
    statuses.push(await rawStatus(own.port, "/api/runs", { authorization: `Bearer guess${n}` }));
  }
  expect(statuses).toEqual([...Array(LIMITS.failedLogins).fill(401), 429]);
  expect([await rawStatus(own.port, "/api/runs", AS_OWNER), await rawStatus(own.port, "/api/runs", { cookie })])
    .toEqual([429, 200]);
});

test("a generated token is private and lasts, and a data folder or port serves one server", async () => {
  const options = { data: freshPath(), env: { COLDCLOUD_TOKEN: "" } }, tokens = [];
  for (let n = 0; n < 2; n++) {
    await using own = await serve([], options);
    tokens.push(own.link.match(/^http:\/\/127\.0\.0\.1:\d+\/\?token=([\w-]{32})$/)[1]);
  }
  expect([tokens[0], Deno.statSync(`${options.data}/token`).mode & 0o777]).toEqual([tokens[1], 0o600]);
  expect(await cli(["serve", "--data", server.data])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Another server is using"),
  });
  expect(await cli(["serve", "--port", server.port])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Cannot listen"),
  });
});

describeWith("openssl", OPENSSL, "TLS", () => {
  test("it serves HTTPS and secure sockets with its own certificate", async () => {
    const { cert, key } = await loopbackCertificate();
    await using secure = await serve(["--tls-cert", cert, "--tls-key", key]);
    const watched = await cli(["submit", specFile(stirred(10)), "--watch", "--json", "--server", secure.link], {
      DENO_CERT: cert,
    });
    expect([secure.link.slice(0, 6), watched.json().status]).toEqual(["https:", "completed"]);
    using client = Deno.createHttpClient({ caCerts: [Deno.readTextFileSync(cert)] });
    expect((await fetch(secure.link, { client, redirect: "manual" })).headers.get("set-cookie")).toContain("Secure");
  });
});
