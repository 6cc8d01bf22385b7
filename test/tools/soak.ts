/** `deno task soak [KILLS] [SEED]`: half of the kills go to the command line and half to the server. */
import { killCommandLine, killServer } from "../support/kills.ts";

const [kills = 100, seed = 1] = Deno.args.map(Number), each = Math.ceil(kills / 2);
console.log(
  `The command line was killed ${each} times over ${await killCommandLine(
    each,
    seed,
  )} runs; all match a whole run bit for bit`,
);
console.log(
  `The server was killed ${each} times, having accepted ${await killServer(
    each,
    seed,
  )} runs; all match a whole run bit for bit`,
);
