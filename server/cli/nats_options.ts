import { refuse } from "../../core/spec/faults.ts";
import type { NatsAccess } from "../cluster/connection.ts";
import { natsUrls, readKeyFile } from "./arguments.ts";

export interface NatsOptions {
  nats?: string;
  natsCreds?: string;
  natsCa?: string;
  natsCert?: string;
  natsKey?: string;
}

export async function readNatsAccess(options: NatsOptions): Promise<NatsAccess | undefined> {
  const { nats, natsCreds, natsCa, natsCert, natsKey } = options, paths = [natsCreds, natsCa, natsCert, natsKey];
  if (!nats && paths.some(Boolean)) refuse([], "The --nats-... options need --nats; give its URL too");
  if (!nats) return undefined;
  if (!natsCert !== !natsKey) {
    refuse([], "A client certificate needs both --nats-cert and --nats-key; give the other too");
  }
  const urls = natsUrls(nats),
    [credentials, ca, cert, key] = await Promise.all(paths.map((path) => path && readKeyFile(path)));
  if (natsCreds && !/SU[A-Z2-7]{56}/.test(credentials!)) {
    refuse([], `${natsCreds} holds no user's seed; give a .creds file or an NKey seed as --nats-creds`);
  }
  return { urls, credentials, tls: natsCa || natsCert ? { ca, cert, key } : undefined };
}
