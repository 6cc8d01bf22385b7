import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import type { Share } from "../../core/run/messages.ts";
import { withUnit } from "../../core/format.ts";
import { attempt, tell } from "../app/notices.tsx";
import { linkTo, server } from "../app/places.ts";
import { go } from "../app/router.ts";
import { Dialog, withFields } from "../app/widgets.tsx";
import type { WatchedRun } from "./watched_run.ts";

export interface DialogProps {
  run: WatchedRun;
  onClose(): void;
}

/** These serve a sweep too. */
type CommonProps = Omit<DialogProps, "run"> & { run: Pick<WatchedRun, "ref" | "runner" | "info"> };

function LinkBox({ link }: { link: string }) {
  const copy = () => attempt(async () => (await navigator.clipboard.writeText(link), tell("The link is copied")));
  return (
    <div class="row">
      <input class="grow" readOnly aria-label="Link" value={link} onFocus={(event) => event.currentTarget.select()} />
      {navigator.clipboard && <button type="button" onClick={copy}>Copy</button>}
    </div>
  );
}

const LIFETIMES = [[1, "an hour"], [24, "a day"], [168, "a week"], [720, "30 days"]] as const;

export function ShareDialog({ run: { ref }, onClose }: CommonProps) {
  const shares = useSignal<Share[]>([]), link = useSignal("");
  const change = (action: () => unknown) =>
    attempt(async () => (await action(), shares.value = await server!.shares(ref.id)));
  useEffect(() => void change(() => {}), []);
  const create = withFields(({ label, may, hours }) =>
    change(async () => {
      const { secret } = await server!.share(ref.id, { label, steer: may === "steer", hours: Number(hours) });
      link.value = new URL(`./?share=${secret}`, location.href).href;
    })
  );
  return (
    <Dialog title="Share this run" onClose={onClose}>
      <form class="fields" onSubmit={create}>
        <label>
          For whom <input name="label" maxLength={80} placeholder="A note to yourself" />
        </label>
        <label>
          They may{" "}
          <select name="may">
            <option value="watch">watch and comment</option>
            <option value="steer">also steer and pause</option>
          </select>
        </label>
        <label>
          Valid for{" "}
          <select name="hours">
            {LIFETIMES.map(([hours, text]) => <option key={hours} value={hours} selected={hours === 168}>{text}
            </option>)}
          </select>
        </label>
        <button type="submit" class="primary">Make a link</button>
      </form>
      {link.value && (
        <>
          <LinkBox link={link.value} />
          <p class="muted">
            It opens this run only, needs no account, and is shown only now.
            {/^(localhost|127\.|\[::1)/.test(location.hostname) &&
              " This address works on this machine or through a tunnel; others need a server that listens on the network."}
          </p>
        </>
      )}
      <ul class="people">
        {shares.value.map(({ id, label, steer, expiresAt }) => (
          <li key={id}>
            <span class="grow">
              {label || "Link"}{" "}
              <span class="muted">{steer ? "steers" : "watches"} until {new Date(expiresAt).toLocaleString()}</span>
            </span>
            <button
              type="button"
              aria-label={`Revoke ${label}`}
              onClick={() => change(() => (link.value = "", server!.revoke(ref.id, id)))}
            >
              Revoke
            </button>
          </li>
        ))}
      </ul>
    </Dialog>
  );
}

export function LabelDialog({ run, onClose }: CommonProps) {
  const { name, tags } = run.info.peek()!;
  const save = withFields((fields) =>
    attempt(async () => {
      await run.runner.label(run.ref.id, {
        name: fields.name,
        tags: [...new Set(fields.tags.split(",").map((tag) => tag.trim()).filter(Boolean))],
      });
      onClose();
    })
  );
  return (
    <Dialog title="Name and tags" onClose={onClose}>
      <form class="fields" onSubmit={save}>
        <label>
          Name <input name="name" required maxLength={200} defaultValue={name} />
        </label>
        <label>
          Tags <input name="tags" placeholder="Separated by commas" defaultValue={tags.join(", ")} />
        </label>
        <button type="submit" class="primary">Save</button>
      </form>
    </Dialog>
  );
}

const Duration = ({ run, required }: { run: DialogProps["run"]; required: boolean }) => (
  <label>
    {withUnit("Duration", run.outline.peek()!.field.timeUnit)}{" "}
    <input
      name="duration"
      type="number"
      min={0}
      step="any"
      required={required}
      placeholder={required ? "" : "What was left"}
    />
  </label>
);

export function ExtendDialog({ run, onClose }: DialogProps) {
  const extend = withFields(({ duration }) =>
    attempt(async () => (await server!.extend(run.ref.id, Number(duration)), run.cursor.follow(), onClose()))
  );
  return (
    <Dialog title="Run for longer" onClose={onClose}>
      <form class="fields" onSubmit={extend}>
        <Duration run={run} required />
        <button type="submit" class="primary">Extend</button>
      </form>
    </Dialog>
  );
}

export function ForkDialog({ run, onClose }: DialogProps) {
  // The frame on show is the one to fork from, so a replay must not move on.
  useEffect(() => void (run.cursor.mode.peek() === "playing" && run.cursor.hold()), []);
  const { field, stages } = run.outline.peek()!,
    { parameters } = run.spec.peek() as { parameters: Record<string, number | string> };
  const index = run.cursor.index.peek() ?? (run.status.peek() === "running" ? run.storedFrames.peek() - 1 : undefined);
  const nothingLeft = run.status.peek() === "completed" && (index ?? Infinity) >= run.storedFrames.peek() - 1 &&
    stages.at(-1)!.task === "evolve";
  const fork = withFields(({ duration, points, ...fields }) =>
    attempt(async () => {
      const changed = Object.entries(fields).filter(([, text]) => text.trim())
        .map(([key, text]) => [key.slice(1), Number.isFinite(Number(text)) ? Number(text) : text]);
      const request = {
        frame: index,
        parameters: Object.fromEntries(changed),
        points: points.split(/[^\d.]+/).filter(Boolean).map(Number),
      };
      go(
        linkTo({
          place: "server",
          id: await server!.fork(run.ref.id, { ...request, duration: duration ? Number(duration) : undefined }),
        }),
      );
    })
  );
  return (
    <Dialog title="Fork a new run" onClose={onClose}>
      <p class="muted">
        It starts from{" "}
        {index === undefined ? "the last checkpoint" : `stored frame ${index}`}. An empty parameter keeps its value.
      </p>
      <form class="fields" onSubmit={fork}>
        {Object.entries(parameters).map(([name, value]) => (
          <label key={name}>
            {name} <input name={`.${name}`} placeholder={String(value)} />
          </label>
        ))}
        <label>
          Points <input name="points" required defaultValue={field.axes.map(({ points }) => points).join(", ")} />
        </label>
        <Duration run={run} required={nothingLeft} />
        <button type="submit" class="primary">Fork</button>
      </form>
    </Dialog>
  );
}
