import {
  connect,
  credsAuthenticator,
  type NatsConnection,
  nkeyAuthenticator,
  type NodeConnectionOptions,
} from "@nats-io/transport-node";
import { messageOf } from "../../core/format.ts";
import { Unreachable } from "../../workers/remote_runner.ts";

export interface NatsAccess {
  /** The servers of one NATS cluster. The first may carry a user and password, or a token. */
  urls: URL[];
  /** The text of a .creds file, or an NKey seed. */
  credentials?: string;
  /** As PEM. */
  tls?: { ca?: string; cert?: string; key?: string };
}

/** A connection that has died without a word is found out after twice this. */
const PING_MILLISECONDS = 15_000;

function identityOf({ urls: [{ username, password }], credentials }: NatsAccess): NodeConnectionOptions {
  if (credentials) {
    const isSeed = !credentials.includes("BEGIN NATS USER JWT"),
      text = isSeed ? credentials.match(/SU[A-Z2-7]{56}/)?.[0] : credentials;
    return { authenticator: (isSeed ? nkeyAuthenticator : credsAuthenticator)(new TextEncoder().encode(text)) };
  }
  const [user, pass] = [username, password].map(decodeURIComponent);
  return pass ? { user, pass } : user ? { token: user } : {};
}

function remedyFor(cause: string): string {
  if (/authori[sz]ation|authentication|nkeys|credentials/i.test(cause)) {
    return "check the user in the URL, or --nats-creds";
  }
  return /certificate|tls|ssl/i.test(cause)
    ? "check --nats-ca, --nats-cert and --nats-key, and that the server has TLS"
    : "check the URL, and that nats-server is running";
}

/** Fails if the first attempt does. After that it reconnects for ever. */
export async function connectToNats(access: NatsAccess, log: (line: string) => void): Promise<NatsConnection> {
  // Without their secrets.
  const servers = access.urls.map(({ host }) => host);
  const tls = access.tls ?? (access.urls.some(({ protocol }) => protocol === "tls:") ? {} : undefined);
  let nats: NatsConnection;
  try {
    nats = await connect({
      ...{ servers, name: "coldcloud", timeout: 10_000, pingInterval: PING_MILLISECONDS, ...identityOf(access) },
      ...{ maxReconnectAttempts: -1, reconnectTimeWait: 500, ignoreAuthErrorAbort: true },
      ...tls && { tls },
    });
  } catch (error) {
    const cause = messageOf(error) || "it hung up";
    throw new Unreachable(`Cannot connect to NATS at ${servers.join(", ")} (${cause}); ${remedyFor(cause)}`);
  }
  (async () => {
    for await (const { type } of nats.status()) {
      if (type === "disconnect") log("The connection to NATS is lost; runs go on, and it is tried again");
      if (type === "reconnect") log("The connection to NATS is back");
    }
  })();
  return nats;
}
