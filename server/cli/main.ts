/** The command line. Each command's code loads only when it is used, which keeps a small run quick to start. */
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { MAX_THREADS } from "../../core/kernels/team.ts";
import { VERSION } from "../../core/version.ts";
import {
  DEFAULT_CHECKPOINT_SECONDS,
  DEFAULT_DATA,
  DEFAULT_LEASE_SECONDS,
  DEFAULT_PORT,
  DEFAULT_QUEUE,
} from "../defaults.ts";
import { byteSize, frameRange, httpUrl, numberBetween, positiveNumber, wholeNumber } from "./arguments.ts";
import { note } from "./terminal.ts";

const local = () => import("./run_commands.ts");
const remote = () => import("./remote_commands.ts");
const formats = () => import("./format_commands.ts");
const tools = () => import("./tool_commands.ts");

const program = new Command("coldcloud").description("Simulates ultracold quantum gases, and lets people watch.")
  .version(VERSION).exitOverride().showSuggestionAfterError()
  .addHelpText("after", "\nExit status: 0 done, 1 the run failed, 2 bad input.");

const json = () => new Option("--json", "print only JSON to stdout");
const backend = () =>
  new Option("--backend <name>", "the kernels to use (default: native, if it builds)").choices(["native", "wasm"]);
const out = () => new Option("--out <dir>", "a new folder for the run (default: one under coldcloud-runs)");
const server = () =>
  new Option("--server <url>", `the server, or the link it printed (default: this machine, port ${DEFAULT_PORT})`)
    .env("COLDCLOUD_SERVER").argParser(httpUrl);
const checkpoints = () =>
  new Option("--checkpoint-seconds <s>", "wall time between checkpoints").argParser(positiveNumber).default(
    DEFAULT_CHECKPOINT_SECONDS,
  );

function assignment(text: string, others: Record<string, number | string> = {}): Record<string, number | string> {
  const [, name, value] = text.match(/^([^=]+)=(.+)$/) ?? [];
  if (!name) throw new InvalidArgumentError("Give a parameter and its value, such as g=120.");
  return { ...others, [name.trim()]: Number.isFinite(Number(value)) ? Number(value) : value };
}

function runCommand(usage: string, description: string): Command {
  return program.command(usage).description(description).addOption(json())
    .option("--threads <n>", "threads to use (default: as many as pay)", wholeNumber(1, MAX_THREADS))
    .addOption(backend()).addOption(checkpoints());
}

const remoteCommand = (usage: string, description: string) =>
  program.command(usage).description(description).addOption(server()).addOption(json());

program.commandsGroup("Runs on this machine:");
runCommand("run <spec>", "run a spec file, or its sweep (JSON, YAML or TOML; - for standard input)").addOption(out())
  .option("--check", "repeat it with a finer step and a finer grid, and report each observable's error")
  .action(async (spec, options) => Deno.exit(await (await local()).run(spec, options)));
runCommand("resume <dir>", "go on with a run from its last checkpoint; with --server, <dir> is a run's id")
  .option("--server <url>", "resume a paused run on this server", httpUrl)
  .option("--retry", "of a sweep: also try its failed points again")
  .action(async (dir, options) =>
    Deno.exit(
      options.server
        ? await (await remote()).control("resume", dir, options)
        : await (await local()).resume(dir, options),
    )
  );
runCommand("extend <dir>", "carry a completed run on for longer")
  .requiredOption("--duration <t>", "how much longer, as a plain number in the run's unit of time", positiveNumber)
  .action(async (dir, options) => Deno.exit(await (await local()).extend(dir, options)));
runCommand("fork <dir>", "start a new run from a stored state").addOption(out())
  .option("--frame <n>", "a stored frame, counted from 0 (default: the newest checkpoint)", wholeNumber(0, 1e9))
  .option("--set <name=value>", "change a parameter; may be repeated", assignment)
  .option("--points <n,n>", "another resolution", (text) => text.split(/[,x]/).map(wholeNumber(4, 2 ** 32)))
  .option("--duration <t>", "evolve this long, in place of the stages that were left", positiveNumber)
  .option("--name <name>", "the new run's title")
  .action(async (dir, options) => Deno.exit(await (await local()).fork(dir, options)));
runCommand("rerun <dir>", "run a completed run's spec again, and compare; the exit status is 1 if they differ")
  .addOption(out())
  .option(
    "--tolerance <x>",
    "the largest relative difference that agrees (default: rounding)",
    numberBetween(0, Infinity),
  )
  .action(async (dir, options) => Deno.exit(await (await import("./rerun_command.ts")).rerun(dir, options)));

remoteCommand("results <dir>", "show a sweep's results so far; <dir> may be its id on a server")
  .option("--observable <name>", "only this one, against the parameters, with its errors")
  .addOption(new Option("--csv [rows]", "print all as CSV").choices(["points", "means"]).preset("points"))
  .option("--thumbnails <file.png>", "draw the points' last frames side by side")
  .action(async (dir, options) => Deno.exit(await (await import("./results_command.ts")).results(dir, options)));
program.command("analyse <dir>").description("find vortices, spectra and mode frequencies in a stored run")
  .option(
    "--frame <n>",
    "counted from 0, or all (default: the last)",
    (text) => text === "all" ? text : wholeNumber(0, 1e9)(text),
  )
  .option("--vortices", "their places and charges, and in 3D their lines")
  .option("--track <n>", "follow so many from frame to frame", wholeNumber(0, 64))
  .option("--min-density <share>", "count only those in gas of this share of the peak density", numberBetween(0, 1))
  .option("--spectra", "the incompressible, compressible and quantum parts of the kinetic energy")
  .option("--momentum", "the momentum distribution")
  .option(
    "--fit <name>",
    "fit a damped oscillation to this series; may be repeated",
    (name, all: string[] = []) => [...all, name],
  )
  .option("--stage <n>", "of the series, counted from 0 (default: the last in time)", wholeNumber(0, 1e3))
  .option("--from <t>", "fit from this time on", numberBetween(0, Infinity))
  .option("--to <t>", "and up to this one", numberBetween(0, Infinity))
  .addOption(json())
  .action(async (dir, options) => Deno.exit(await (await import("./analyse_command.ts")).analyse(dir, options)));
program.command("export <dir>").description("write a run's frames and series for other programs")
  .option("--format <name>", "wdata, npz, hdf5, vtk, csv or png; ramps is a CSV of optimised ramps", "wdata")
  .option("--out <dir>", "the folder for the files (default: PREFIX-FORMAT)")
  .option("--prefix <name>", "what their names begin with (default: from the run's name)")
  .option("--frames <begin:end:stride>", "as a slice in Python, such as 0:100:5, or -1: for the last", frameRange)
  .option(
    "--stage <n>",
    "only this stage's frames, counted from 0; --frames then counts among them",
    wholeNumber(0, 1e3),
  )
  .option("--checkpoint", "only the newest checkpoint's state, with every digit")
  .option("--numbered", "keep frames that are uneven in time, with their numbers for times")
  .option("--every <t>", "for ramps: the time between samples, as a plain number in the run's unit", positiveNumber)
  .option("--resample", "interpolate uneven points to even ones")
  .addOption(json())
  .action(async (dir, options) => Deno.exit(await (await formats()).exportFolder(dir, options)));
program.command("import <file.wtxt>").description("make a run's folder from a W-data set").addOption(out())
  .addOption(
    new Option("--data [dir]", "put it in a server's data folder, for its dashboard").preset(DEFAULT_DATA).conflicts(
      "out",
    ),
  )
  .addOption(json())
  .action(async (file, options) => Deno.exit(await (await formats()).importFile(file, options)));

program.commandsGroup("The server:");
const withNats = (command: Command) =>
  command.addOption(
    new Option("--nats <url>", "the NATS server of a cluster; it may hold user:password@ or token@").env(
      "COLDCLOUD_NATS",
    ),
  )
    .option("--nats-creds <file>", "a .creds file or an NKey seed")
    .option("--nats-ca <file>", "trust this PEM certificate, and insist on TLS")
    .option("--nats-cert <file>", "show this PEM certificate to NATS")
    .option("--nats-key <file>", "with this key");

withNats(program.command("serve")).description(
  "serve the dashboard and the API; the token is COLDCLOUD_TOKEN, or else generated",
)
  .option("--port <n>", `(default: the first free one from ${DEFAULT_PORT})`, wholeNumber(0, 65535))
  .option("--host <address>", "0.0.0.0 lets other machines in", "127.0.0.1")
  .option("--data <dir>", "where runs are kept", DEFAULT_DATA)
  .option(
    "--workers <n>",
    "runs at work here at once (default: --threads); 0 leaves all to a cluster",
    wholeNumber(0, 1024),
  )
  .option("--threads <n>", "cores that they share", wholeNumber(1, 1024), navigator.hardwareConcurrency)
  .addOption(backend()).addOption(checkpoints())
  .option("--memory <size>", "memory that they share (default: most of the machine's)", byteSize)
  .option("--quota <size>", "pause runs once all of them take this much disk", byteSize)
  .option("--max-queue <n>", "runs that may wait", wholeNumber(1, 1e6), DEFAULT_QUEUE)
  .option(
    "--public-url <url>",
    "the address by which others reach it; may be repeated",
    (text, all: URL[] = []) => [...all, httpUrl(text)],
  )
  .option("--tls-cert <file>", "serve HTTPS with this PEM certificate")
  .option("--tls-key <file>", "and this key")
  .addOption(
    new Option("--webhook <url>", "tell this URL of runs that complete, fail or warn").env("COLDCLOUD_WEBHOOK")
      .argParser(httpUrl),
  )
  .option(
    "--lease-seconds <s>",
    "how long a cluster's worker may be silent before its runs go to others",
    numberBetween(1, 86_400),
    DEFAULT_LEASE_SECONDS,
  )
  .action(async (options) => Deno.exit(await (await import("./serve_command.ts")).serve(options)));
withNats(program.command("worker")).description("take runs from a cluster's queue, until SIGINT or SIGTERM")
  .option("--name <name>", "what the list of workers calls it (default: host and process)")
  .option("--threads <n>", "cores that its runs share", wholeNumber(1, 1024), navigator.hardwareConcurrency)
  .option("--workers <n>", "runs at work at once (default: --threads)", wholeNumber(1, 1024))
  .option("--memory <size>", "memory that they share (default: most of the machine's)", byteSize)
  .option("--scratch <dir>", "where frames and checkpoints wait to be sent (default: the system's temporary folder)")
  .addOption(backend())
  .action(async (options) => Deno.exit(await (await import("./worker_command.ts")).worker(options)));
remoteCommand("submit <spec>", "queue a spec on a server, and print the run's id").option(
  "--watch",
  "follow it to its end",
)
  .action(async (spec, options) => Deno.exit(await (await remote()).submit(spec, options)));
remoteCommand("list", "list a server's runs").action(async (options) =>
  Deno.exit(await (await remote()).list(options))
);
remoteCommand("workers", "list a server's workers")
  .action(async (options) => Deno.exit(await (await remote()).workers(options)));
remoteCommand("watch <id>", "follow a server's run to its end")
  .action(async (id, options) => Deno.exit(await (await remote()).watch(id, options)));
for (const action of ["pause", "cancel"] as const) {
  remoteCommand(`${action} <id>`, `${action} a server's run`)
    .action(async (id, options) => Deno.exit(await (await remote()).control(action, id, options)));
}
remoteCommand("download <id>", "copy a run's folder from a server").option(
  "--out <dir>",
  "a new folder (default: the id)",
)
  .action(async (id, options) => Deno.exit(await (await remote()).download(id, options)));

program.commandsGroup("Tools:");
program.command("presets [id]").description("list the gallery's examples, or print the spec of one")
  .option("--out <file>", "write the spec to this new file").addOption(json())
  .action(async (id, options) => Deno.exit(await (await import("./presets_command.ts")).presets(id, options)));
program.command("check <spec>").description("check a spec and estimate its cost, without running it").addOption(json())
  .action(async (spec, options) => Deno.exit(await (await tools()).check(spec, options)));
program.command("validate [sheet]").description("run the published and exact cases, of one sheet or of all")
  .option("--full", "include the long ones").addOption(json()).addOption(backend())
  .action(async (sheet, options) => Deno.exit(await (await tools()).validate(sheet, options)));
program.command("schema").description("print the spec's JSON Schema, for editors")
  .action(async () => Deno.exit((await tools()).schema()));

/** By the error's name: bad input, or something in the way. Anything else is a defect, and keeps its stack trace. */
const EXIT_STATUS: Record<string, number> = { SpecError: 2, Refusal: 2, StorageError: 1, Unreachable: 1 };

try {
  await program.parseAsync(Deno.args, { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) Deno.exit(error.exitCode && 2);
  if (!(error instanceof Error && error.name in EXIT_STATUS)) throw error;
  for (const line of error.message.split("\n")) note(`error: ${line}`);
  Deno.exit(EXIT_STATUS[error.name]);
}
