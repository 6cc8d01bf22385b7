import { signal } from "@preact/signals";

/** Routes live in the fragment, so that they work under any prefix and on a static host. */
function readRoute() {
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  const [page, id] = path.split("/");
  return { page, id, query: new URLSearchParams(query) };
}

export const route = signal(readRoute());
addEventListener("hashchange", () => {
  route.value = readRoute();
  scrollTo(0, 0);
});

export function go(link: string, replace = false): void {
  if (replace) location.replace(link);
  else location.hash = link;
}

/** A spec's text, short enough for a link. */
export async function packSpec(text: string): Promise<string> {
  const packed = await new Response(new Response(text).body!.pipeThrough(new CompressionStream("deflate-raw")))
    .arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

const LARGEST_LINKED_SPEC = 4 * 2 ** 20;

export async function unpackSpec(packed: string): Promise<string> {
  try {
    const bytes = Uint8Array.from(
      atob(packed.replaceAll("-", "+").replaceAll("_", "/")),
      (letter) => letter.charCodeAt(0),
    );
    const reader = new Response(bytes).body!.pipeThrough(new DecompressionStream("deflate-raw"))
      .pipeThrough(new TextDecoderStream()).getReader();
    // A short link can unpack to gigabytes.
    for (let text = ""; text.length <= LARGEST_LINKED_SPEC;) {
      const { done, value } = await reader.read();
      if (done) return text;
      text += value;
    }
    await reader.cancel();
  } catch {
    // Told below.
  }
  throw new RangeError("The spec in this link is cut short or too large; ask for the link again");
}
