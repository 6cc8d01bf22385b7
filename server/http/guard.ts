/** The one check ahead of every route and socket: the Host, then the Origin, then who is asking. */
import type { Context, MiddlewareHandler } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { quote } from "../../core/spec/faults.ts";
import { type Caller, type Credentials, LoginThrottle } from "./credentials.ts";
import { loginPage } from "./login_page.ts";

export interface Env {
  Bindings: { address: string };
  Variables: { caller: Caller };
}

export const HEALTH_PATH = "/api/health";
const COOKIE_SECONDS = 90 * 24 * 3600;

/** A hostile page can point a name of its own at this machine, but not an address, localhost or this machine's name. */
function isOwnHost(name: string, publicUrls: readonly URL[]): boolean {
  const own = ["localhost", hostname().toLowerCase(), ...publicUrls.map((url) => url.hostname)];
  return isIP(name.replace(/^\[(.*)\]$/, "$1")) > 0 || own.includes(name);
}

function turnAway(c: Context, status: 401 | 403 | 429, error: string): Response {
  if (status === 401) c.header("www-authenticate", "Bearer");
  const wantsPage = status !== 403 && c.req.path === "/";
  return wantsPage ? c.html(loginPage(error), status) : c.json({ error }, status);
}

export function guard(credentials: Credentials, publicUrls: readonly URL[]): MiddlewareHandler<Env> {
  const throttle = new LoginThrottle();
  return async (c, next) => {
    const url = new URL(c.req.url), origin = c.req.header("origin");
    if (!isOwnHost(url.hostname, publicUrls)) {
      return turnAway(
        c,
        403,
        `This server does not answer to ${quote(url.host)}; start it with --public-url to add that name`,
      );
    }
    if (origin !== undefined && origin !== url.origin && !publicUrls.some((known) => known.origin === origin)) {
      return turnAway(
        c,
        403,
        `Requests from pages at ${quote(origin)} are refused; if that is this server, give it as --public-url`,
      );
    }
    if (c.req.path === HEALTH_PATH && ["GET", "HEAD"].includes(c.req.method)) return await next();

    const fromLink = c.req.method === "GET" && c.req.path === "/"
      ? c.req.query("token") ?? c.req.query("share")
      : undefined;
    const secret = fromLink ?? c.req.header("authorization")?.match(/^Bearer\s+(.*)$/i)?.[1];
    const wait = secret === undefined ? 0 : throttle.secondsToWait(c.env.address);
    if (wait) {
      c.header("retry-after", String(wait));
      return turnAway(c, 429, `Too many wrong tokens came from this address; try again in ${wait} s`);
    }
    const caller = secret === undefined ? credentials.fromCookies(getCookie(c)) : credentials.identify(secret);
    if (!caller) {
      if (secret === undefined) {
        return turnAway(c, 401, "This needs the server's token, or a share link that is still valid");
      }
      throttle.fail(c.env.address, secret);
      return turnAway(c, 401, "That token or link is wrong, expired or revoked; ask for a new one");
    }
    if (fromLink === undefined) {
      c.set("caller", caller);
      return await next();
    }
    const secure = url.protocol === "https:" || c.req.header("x-forwarded-proto") === "https" ||
      publicUrls.some((known) => known.protocol === "https:" && known.host === url.host);
    // With no path, the cookie holds for the folder that the browser sees, which suits any proxy's prefix.
    setCookie(c, ...credentials.cookieFor(caller, fromLink), {
      path: "",
      httpOnly: true,
      sameSite: "Lax",
      secure,
      maxAge: COOKIE_SECONDS,
    });
    return c.redirect(caller.owner ? "./" : `./#/runs/${caller.grants[0].run}`, 303);
  };
}
