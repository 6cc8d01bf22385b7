/** What a run's page shows, and what it saves. */
import { freshPath } from "./processes.ts";

export const observables = (page) =>
  page.$$eval(
    ".values dd[data-value]",
    (cells) => Object.fromEntries(cells.map((cell) => [cell.previousSibling.textContent, Number(cell.dataset.value)])),
  );
export const picture = (page) => page.locator(".plot canvas").first().evaluate((canvas) => canvas.toDataURL());
export const figureLabel = (page, pattern) => page.getByRole("img", { name: pattern }).first().waitFor();

export async function download(page, act) {
  const [file] = await Promise.all([page.waitForEvent("download"), act()]),
    path = freshPath(`-${file.suggestedFilename()}`);
  Deno.writeFileSync(path, new Uint8Array(await new Response(await file.createReadStream()).arrayBuffer()));
  return path;
}
