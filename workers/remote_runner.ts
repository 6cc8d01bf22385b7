import {
  type Action,
  type Comment,
  type FrameChoice,
  type Permissions,
  Refusal,
  type RunInfo,
  type Share,
  type WorkerInfo,
} from "../core/run/messages.ts";
import type { Changes, Departure, Json } from "../core/run/model.ts";
import type { SweepTable } from "../core/run/sweep.ts";
import { type Fault, SpecError } from "../core/spec/faults.ts";
import type { Files } from "../core/spec/files.ts";
import type { Frame, View } from "../core/view/view.ts";
import type { RowChoice } from "./past.ts";
import { readFrame, RemoteView } from "./remote_view.ts";
import type { Labels, LiveListener, LiveView, Runner } from "./runner.ts";

/** The server did not answer, or something else answered in its place. */
export class Unreachable extends Error {
  override name = "Unreachable";
}

const REFUSALS: Record<number, Refusal["kind"]> = {
  401: "forbidden",
  403: "forbidden",
  404: "missing",
  409: "conflict",
};

/** A server's runs, over its HTTP API. A page needs no token, as it has the cookie. */
export class RemoteRunner implements Runner {
  readonly #base: URL;
  readonly #headers: Record<string, string>;

  /** `server` may have a path, if a proxy serves it under one. */
  constructor(server: string, token?: string) {
    const { origin, pathname } = new URL(server);
    this.#base = new URL(`${origin}${pathname.replace(/\/?$/, "/")}api/`);
    this.#headers = token ? { authorization: `Bearer ${token}` } : {};
  }

  url(path: string, query: Record<string, string | number | undefined> = {}): URL {
    const url = new URL(path, this.#base);
    for (const [key, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(key, String(value));
    return url;
  }

  async #request(method: string, url: URL, body?: BodyInit): Promise<Response> {
    const response = await fetch(url, { method, body, headers: this.#headers }).catch(() => {
      throw new Unreachable(`Cannot reach the server at ${this.#base.origin}; check that it is running`);
    });
    if (response.ok) return response;
    const { error, faults }: { error?: string; faults?: Fault[] } = await response.json().catch(() => ({}));
    if (faults) throw new SpecError(faults);
    if (!error) throw new Unreachable(`${this.#base.origin} answered ${response.status}, and not as coldcloud does`);
    throw new Refusal(REFUSALS[response.status] ?? "limit", error);
  }

  async #json<T>(method: string, path: string | URL, body?: object): Promise<T> {
    const url = typeof path === "string" ? this.url(path) : path;
    return await (await this.#request(method, url, body && JSON.stringify(body))).json();
  }

  async #created(path: string, body: BodyInit): Promise<string> {
    return (await (await this.#request("POST", this.url(path), body)).json()).id;
  }

  permissions(): Promise<Permissions> {
    return this.#json("GET", "permissions");
  }
  async submit(text: string, files: Files = {}): Promise<string> {
    if (!Object.keys(files).length) return await this.#created("runs", text);
    const { fromBase64 } = await import("../core/spec/files.ts"), form = new FormData();
    form.set("spec", new Blob([text]));
    // A form would change quotes and line breaks in a name.
    for (const [name, content] of Object.entries(files)) {
      form.set(encodeURIComponent(name), new Blob([fromBase64(content, name)]));
    }
    return await this.#created("runs", form);
  }
  list(): Promise<RunInfo[]> {
    return this.#json("GET", "runs");
  }
  get(id: string): Promise<RunInfo> {
    return this.#json("GET", runPath(id));
  }
  spec(id: string): Promise<Json> {
    return this.#json("GET", runPath(id, "spec"));
  }
  async control(id: string, action: Action): Promise<void> {
    await this.#json("POST", runPath(id, action));
  }
  async label(id: string, labels: Labels): Promise<void> {
    await this.#json("PATCH", runPath(id), labels);
  }
  async remove(id: string): Promise<void> {
    await this.#json("DELETE", runPath(id));
  }
  async frame(id: string, choice: FrameChoice, view?: Partial<View>): Promise<Frame> {
    const url = this.url(runPath(id, "frame"), { ...choice, view: view && JSON.stringify(view) });
    return readFrame(await (await this.#request("GET", url)).arrayBuffer());
  }
  series(id: string, stage: number, choice?: RowChoice): Promise<number[][]> {
    return this.#json("GET", this.url(runPath(id, "series"), { stage, ...choice }));
  }
  points(id: string, since?: number): Promise<SweepTable> {
    return this.#json("GET", this.url(runPath(id, "points"), { since }));
  }
  async retry(id: string): Promise<void> {
    await this.#json("POST", runPath(id, "retry"));
  }
  watch(id: string, listener: LiveListener): LiveView {
    return new RemoteView(this.url(runPath(id, "live")), this.#headers, listener, () => this.get(id));
  }

  workers(): Promise<WorkerInfo[]> {
    return this.#json("GET", "workers");
  }
  async extend(id: string, duration: number): Promise<void> {
    await this.#json("POST", runPath(id, "extend"), { duration });
  }
  fork(id: string, request: Changes & { frame?: number }): Promise<string> {
    return this.#created(runPath(id, "fork"), JSON.stringify(request));
  }
  /** Has the server go on with a run from elsewhere. `state` holds each point's real and imaginary part. */
  takeOver(spec: Json, at: Departure, state: Float64Array<ArrayBuffer>): Promise<string> {
    return this.#created("takeovers", new Blob([JSON.stringify({ spec, at }), "\n", state]));
  }
  files(id: string): Promise<{ path: string; bytes: number }[]> {
    return this.#json("GET", runPath(id, "files"));
  }
  file(id: string, path: string): Promise<Response> {
    return this.#request("GET", this.url(runPath(id, "files", ...path.split("/"))));
  }
  /** A zip file. */
  export(id: string, format: string): Promise<Response> {
    return this.#request("GET", this.url(runPath(id, "export"), { format }));
  }
  shares(id: string): Promise<Share[]> {
    return this.#json("GET", runPath(id, "shares"));
  }
  /** The secret is told only this once. */
  share(id: string, terms: { label: string; steer: boolean; hours: number }): Promise<Share & { secret: string }> {
    return this.#json("POST", runPath(id, "shares"), terms);
  }
  async revoke(id: string, share: string): Promise<void> {
    await this.#json("DELETE", runPath(id, "shares", share));
  }
  comment(id: string, comment: Omit<Comment, "id" | "createdAt">): Promise<Comment> {
    return this.#json("POST", runPath(id, "comments"), comment);
  }
  async removeComment(id: string, comment: number): Promise<void> {
    await this.#json("DELETE", runPath(id, "comments", String(comment)));
  }
}

const runPath = (...parts: string[]) => ["runs", ...parts].map(encodeURIComponent).join("/");
