import { freshPath, start, succeeds } from "./processes.ts";

export const OPENSSL = await succeeds("openssl", ["version"]);

/** The paths of a new self-signed certificate for this machine, and of its key. */
export async function loopbackCertificate() {
  const [cert, key] = [freshPath(), freshPath()];
  const extensions = ["subjectAltName=IP:127.0.0.1,DNS:localhost", "basicConstraints=CA:FALSE"].flatMap((
    each,
  ) => ["-addext", each]);
  const kind = ["-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"];
  await start("openssl", ["req", ...kind, ...extensions, "-keyout", key, "-out", cert]).done;
  return { cert, key };
}
