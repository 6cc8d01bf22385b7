import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { Grant, Shares } from "../storage/shares.ts";
import { LIMITS } from "../limits.ts";

/** Whoever made a request, as far as their credentials tell. */
export interface Caller {
  owner: boolean;
  grants: Grant[];
}

const digest = (text: string) => createHash("sha256").update(text).digest();
const same = (a: string, b: string) => timingSafeEqual(digest(a), digest(b));

/** Knows the token, the cookie that stands for it, and the share links. */
export class Credentials {
  /** Browsers send a host's cookies to all its ports, so each server has names of its own. */
  readonly cookiePrefix: string;
  readonly #ownerCookie: string;

  /** `secret` is the server's own. Mixed into the cookie, it keeps that from being a way to try tokens. */
  constructor(readonly token: string, secret: string, readonly shares: Shares) {
    const derive = (purpose: string) => createHmac("sha256", secret).update(purpose).digest("base64url");
    this.cookiePrefix = `coldcloud-${derive("name").slice(0, 8)}`;
    this.#ownerCookie = derive(`owner ${token}`);
  }

  /** The token, or a share link's secret. */
  identify(secret: string): Caller | undefined {
    if (same(secret, this.token)) return { owner: true, grants: [] };
    const grant = this.shares.find(secret);
    return grant && { owner: false, grants: [grant] };
  }

  cookieFor({ owner, grants }: Caller, secret: string): [name: string, value: string] {
    return owner ? [this.cookiePrefix, this.#ownerCookie] : [`${this.cookiePrefix}-${grants[0].id}`, secret];
  }

  fromCookies(cookies: Record<string, string>): Caller | undefined {
    const owner = same(cookies[this.cookiePrefix] ?? "", this.#ownerCookie);
    const grants = Object.entries(cookies).filter(([name]) => name.startsWith(`${this.cookiePrefix}-`))
      .flatMap(([, secret]) => this.shares.find(secret) ?? []);
    return owner || grants.length ? { owner, grants } : undefined;
  }
}

const WINDOW_MILLISECONDS = 60_000, MOST_ADDRESSES = 10_000;

/** Counts different wrong secrets, so that a forgotten script with an old token locks nobody out. */
export class LoginThrottle {
  readonly #failures = new Map<string, { since: number; tried: Set<string> }>();

  #recent(address: string) {
    const record = this.#failures.get(address);
    return record && Date.now() - record.since < WINDOW_MILLISECONDS ? record : undefined;
  }

  /** Zero if the address may try now. */
  secondsToWait(address: string): number {
    const record = this.#recent(address);
    if (!record || record.tried.size < LIMITS.failedLogins) return 0;
    return Math.ceil((record.since + WINDOW_MILLISECONDS - Date.now()) / 1000);
  }

  fail(address: string, secret: string): void {
    const record = this.#recent(address) ?? { since: Date.now(), tried: new Set() };
    record.tried.add(digest(secret).toString("base64"));
    this.#failures.delete(address);
    this.#failures.set(address, record);
    if (this.#failures.size > MOST_ADDRESSES) this.#failures.delete(this.#failures.keys().next().value!);
  }
}
