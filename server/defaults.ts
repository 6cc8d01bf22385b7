export const DEFAULT_PORT = 8087;
export const DEFAULT_DATA = "coldcloud-data";
export const DEFAULT_CHECKPOINT_SECONDS = 300;
export const DEFAULT_QUEUE = 1000;
export const DEFAULT_LEASE_SECONDS = 60;
