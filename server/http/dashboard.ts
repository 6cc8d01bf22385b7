import type { Context } from "hono";
import { getMimeType } from "hono/utils/mime";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

type Bytes = Uint8Array<ArrayBuffer>;

/** Serves the built client. Requests wait while it is being built, so the API need not. */
export class Dashboard {
  readonly #files = new Map<string, { plain: Bytes; gzipped?: Bytes }>();

  /** `folder` builds the client if need be. */
  constructor(readonly folder: () => Promise<string>) {}

  async serve(c: Context): Promise<Response | undefined> {
    const path = c.req.path === "/" ? "/index.html" : c.req.path,
      type = getMimeType(path) ?? "application/octet-stream";
    if (!/^(\/assets)?\/\w[\w.-]*$/.test(path)) return undefined;
    if (!this.#files.has(path)) {
      const plain = await Deno.readFile(join(await this.folder(), path)).catch(() => undefined);
      if (!plain) return undefined;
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
