import { useSignal } from "@preact/signals";
import { applyEdits, modify } from "jsonc-parser";
import { useEffect, useMemo } from "preact/hooks";
import * as z from "zod";
import { formatBytes, messageOf } from "../../core/format.ts";
import { MODELS } from "../../core/models/registry.ts";
import { isSweepPlan, planWork, type SweepPlan } from "../../core/models/sweep_plan.ts";
import type { Plan } from "../../core/run/model.ts";
import { pointCount } from "../../core/run/sweep.ts";
import { describeFault, type Fault, fault, type Path, SpecError } from "../../core/spec/faults.ts";
import { missingFiles, withFiles } from "../../core/spec/files.ts";
import { guessFormat, readSpecText } from "../../core/spec/text.ts";
import { PAGE_LIMIT } from "../../workers/local_runner.ts";
import { Equations } from "../app/equations.tsx";
import { attempt } from "../app/notices.tsx";
import { permissions, type PlaceName, startRun } from "../app/places.ts";
import { PRESETS } from "../app/presets.ts";
import { packSpec, unpackSpec } from "../app/router.ts";
import { useTitle } from "../app/widgets.tsx";
import { attached, choose, filesFor } from "../editor/attachments.ts";
import { Previews } from "../editor/previews.tsx";
import { Keys } from "../editor/schema_form.tsx";
import { readSpecFile } from "../editor/spec_file.ts";
import { TextEditor } from "../editor/text_editor.tsx";
import { saveFile } from "../export/files.ts";

const FIRST_SPEC = `{
  "name": "Breathing after a quench",
  "parameters": { "g": 100 },
  "grid": { "points": [128, 128], "bounds": [[-8, 8], [-8, 8]] },
  "potential": "(x^2 + y^2) / 2",
  "interaction": "g",
  "measure": { "x2": { "integral": "x^2 * abs(psi)^2" } },
  "stages": [
    { "task": "ground" },
    { "task": "evolve", "duration": 20, "dt": 0.001, "set": { "interaction": "1.5 * g" } }
  ]
}
`;

const SETTLE_MILLISECONDS = 150;

interface Verdict {
  /** The last text that parsed, and the last that was a good spec. */
  value?: unknown;
  plan?: Plan | SweepPlan;
  parses: boolean;
  faults: readonly Fault[];
}

const faultsOf = (error: unknown) => error instanceof SpecError ? error.faults : [fault([], messageOf(error))];

async function judge(text: string, before: Verdict): Promise<Verdict> {
  const verdict = { ...before, parses: false };
  try {
    Object.assign(verdict, { value: (await readSpecText(text)).value, parses: true });
    return { ...verdict, plan: await planWork(text, { files: await filesFor(verdict.value) }), faults: [] };
  } catch (error) {
    return { ...verdict, faults: faultsOf(error) };
  }
}

function Forecast({ plan }: { plan: Plan | SweepPlan }) {
  const first = useMemo(() => isSweepPlan(plan) ? plan.point(0) : plan, [plan]);
  const { size, memoryBytes, diskBytes, warnings, equations, stages } = plan.outline;
  return (
    <section class="card stack">
      <h2>Before it runs</h2>
      <Equations equations={equations} />
      <dl class="values">
        {isSweepPlan(plan) && (
          <div>
            <dt>Sweep</dt>
            <dd>{pointCount(plan.shape)} runs</dd>
          </div>
        )}
        {size && (
          <div>
            <dt>Size</dt>
            <dd>{size}</dd>
          </div>
        )}
        <div>
          <dt>Memory</dt>
          <dd>about {formatBytes(memoryBytes)}</dd>
        </div>
        <div>
          <dt>Disk</dt>
          <dd>up to {formatBytes(diskBytes)}</dd>
        </div>
        <div>
          <dt>Steps</dt>
          <dd>about {stages.reduce((sum, { effort }) => sum + effort, 0).toLocaleString("en")}</dd>
        </div>
      </dl>
      {memoryBytes > PAGE_LIMIT.bytes && (
        <p class="callout">This is more than the {formatBytes(PAGE_LIMIT.bytes)} that a browser run may take.</p>
      )}
      {warnings.map((warning) => <p class="callout" key={warning}>{warning}</p>)}
      {stages.length > 1 && (
        <p class="muted">The equation is that of the last stage, and the pictures are of the start.</p>
      )}
      <Previews plan={first} />
    </section>
  );
}

export function EditorPage({ query }: { query: URLSearchParams }) {
  useTitle("New run");
  const text = useSignal(
    PRESETS.find(({ id }) => id === query.get("preset"))?.text ?? (query.has("spec") ? "" : FIRST_SPEC),
  );
  const verdict = useSignal<Verdict>({ parses: false, faults: [] }), { value, plan, parses, faults } = verdict.value;
  useEffect(
    () => void attempt(async () => query.has("spec") && (text.value = await unpackSpec(query.get("spec")!))),
    [],
  );
  useEffect(() => {
    const typed = text.value,
      timer = setTimeout(async () => {
        const [judged, packed] = [await judge(typed, verdict.peek()), await packSpec(typed)];
        if (typed !== text.peek()) return;
        verdict.value = judged;
        // The draft lives in the address, so that reloading or coming back loses nothing.
        if (typed && location.hash.startsWith("#/new")) history.replaceState(null, "", `#/new?spec=${packed}`);
      }, SETTLE_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [text.value, attached.value]);

  const model = MODELS.get(String((value as { model?: unknown })?.model)) ?? [...MODELS.values()][0];
  const shape = useMemo(() => z.toJSONSchema(model.schema, { io: "input" }), [model]), format = guessFormat(text.value);
  const edit = (path: Path, to: unknown) =>
    attempt(async () => {
      // Formatting would spread a compact line over many, so it is left for new keys.
      const edits = (formattingOptions?: object) => modify(text.value, [...path], to, { formattingOptions });
      const replacesValue = edits().every(({ content }) => content === JSON.stringify(to));
      text.value = applyEdits(text.value, edits(replacesValue ? undefined : { insertSpaces: true, tabSize: 2 }));
      verdict.value = { ...verdict.value, value: (await readSpecText(text.value)).value };
    });
  const run = (place: PlaceName) => () =>
    readSpecText(text.value).then(async ({ value }) => startRun(place, text.value, false, await filesFor(value))).catch(
      (error) => verdict.value = { ...verdict.value, faults: faultsOf(error) },
    );
  const open = (event: Event) =>
    attempt(async () => text.value = await readSpecFile((event.currentTarget as HTMLInputElement).files![0]));
  const named = missingFiles(value), [missing] = missingFiles(withFiles(value, attached.value));
  const attach = (event: Event) =>
    attempt(async () => {
      const input = event.currentTarget as HTMLInputElement;
      await choose(Array.from(input.files!), (missing ?? (named.length === 1 ? named[0] : undefined))?.file);
      // The same file may be chosen again once it has been mended.
      input.value = "";
    });
  return (
    <div class="stack">
      <div class="row">
        <h1 class="grow">New run</h1>
        {named.length > 0 && (
          <label class="button">
            {missing ? `Attach file ${missing.file}` : "Replace files"}
            <input type="file" class="unseen" multiple onChange={attach} />
          </label>
        )}
        <label class="button">
          Open file<input type="file" class="unseen" accept=".json,.jsonc,.yaml,.yml,.toml" onChange={open} />
        </label>
        <button type="button" onClick={() => saveFile(plan?.outline.name ?? "spec", format, text.value)}>
          Save file
        </button>
        <button type="button" class="primary" onClick={run("browser")}>Run here</button>
        {permissions.value.owner && (
          <button type="button" class="primary" onClick={run("server")}>
            Run on server
          </button>
        )}
      </div>
      <div class="workbench">
        <section class="card" aria-label="Form">
          {format !== "json" && parses && (
            <p class="callout">
              The form edits JSON only.{" "}
              <button type="button" onClick={() => text.value = JSON.stringify(value, null, 2)}>
                Convert, dropping comments
              </button>
            </p>
          )}
          <fieldset disabled={!parses || format !== "json"}>
            {value !== undefined && <Keys {...{ shape, value, faults }} path={[]} onEdit={edit} />}
          </fieldset>
        </section>
        <section class="card stack sticks" aria-label="Text">
          <TextEditor text={text.value} faults={faults} onChange={(typed) => text.value = typed} />
          <div role="alert" class="stack">
            {faults.map((found, i) => <p class="callout bad" key={i}>{describeFault(found)}</p>)}
          </div>
        </section>
        <div class="sticks">{plan && <Forecast plan={plan} />}</div>
      </div>
    </div>
  );
}
