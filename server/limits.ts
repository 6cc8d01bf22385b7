/** Limits of the HTTP server. docs/server.md lists them, with those of specs and of the queue. */
export const LIMITS = {
  /** Of any body but a spec or a state. */
  requestBytes: 64 * 1024,
  stateBytes: 160e6,
  sockets: 500,
  socketMessageBytes: 4096,
  socketMessagesPerSecond: 200,
  /** Different wrong tokens from one address in a minute. */
  failedLogins: 20,
};
