import { html } from "hono/html";

/** Stands alone, as whoever sees it may not load the dashboard's files. */
export function loginPage(reason: string): string {
  return html`
    <!DOCTYPE html>
    <html lang="en">
      <meta charset="utf-8">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta name="color-scheme" content="light dark">
      <link rel="icon" href="data:,">
      <title>coldcloud</title>
      <main style="font: 16px/1.5 system-ui, sans-serif; max-width: 28rem; margin: 20vh auto; padding: 0 1rem">
        <h1>coldcloud</h1>
        <p>${reason}. The server prints a link with its token when it starts.</p>
        <form action="./">
          <label>Token <input name="token" type="password" required autofocus style="font: inherit"></label>
          <button style="font: inherit">Open</button>
        </form>
      </main>
    </html>
  `.toString().trim();
}
