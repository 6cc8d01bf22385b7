import type { Context } from "hono";
import { getMimeType } from "hono/utils/mime";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { cachedBuild, withScript } from "../build_cache.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** Serves the built client. Requests wait while it is being built, so the API need not. */
export class Dashboard {
  readonly #files = new Map<string, { plain: Bytes; gzipped?: Bytes }>();

  #building?: Promise<string>;

  /** Builds the client unless the cache has it. */
  folder(): Promise<string> {
    const sources = ["client", "workers", "core", "deno.lock"];
    return this.#building ??= cachedBuild({ kind: "dashboard", sources, make: withScript("client/build.ts") });
  }

  async serve(c: Context): Promise<Response | undefined> {
    const path = c.req.path === "/" ? "/index.html" : c.req.path,
      type = getMimeType(path) ?? "application/octet-stream";
    if (!/^(\/assets)?\/\w[\w.-]*$/.test(path)) return undefined;
    if (!this.#files.has(path)) {
      let plain = await Deno.readFile(join(await this.folder(), path)).catch(() => undefined);
      if (!plain) return undefined;
      // The same build works on a static host, where this mark stays as it is.
      if (path === "/index.html") {
        plain = new TextEncoder().encode(
          new TextDecoder().decode(plain).replace('data-host="static"', 'data-host="server"'),
        );
      }
      this.#files.set(path, {
        plain,
        gzipped: /text|javascript|svg/.test(type) ? new Uint8Array(gzipSync(plain)) : undefined,
      });
    }
    const { plain, gzipped } = this.#files.get(path)!,
      compress = gzipped && /\bgzip\b/.test(c.req.header("accept-encoding") ?? "");
    // An asset's name holds a hash of its content.
    if (path.startsWith("/assets/")) c.header("cache-control", "private, max-age=31536000, immutable");
    if (compress) c.header("content-encoding", "gzip");
    return c.body(compress ? gzipped : plain, 200, { "content-type": type, vary: "accept-encoding" });
  }
}
