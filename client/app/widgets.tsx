import { type Signal, useSignal } from "@preact/signals";
import type { ComponentChildren, FunctionComponent } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import type { RunInfo, RunStatus } from "../../core/run/messages.ts";

/** A component whose code loads when it is first shown. */
export function onDemand<P extends object>(load: () => Promise<FunctionComponent<P>>): FunctionComponent<P> {
  let loaded: FunctionComponent<P> | undefined;
  return (props) => {
    const state = useSignal<"loading" | "ready" | "failed">("loading");
    useEffect(() => {
      load().then((component) => (loaded = component, state.value = "ready"), () => state.value = "failed");
    }, []);
    if (state.value === "failed") return <p class="empty">This part did not load; reload the page.</p>;
    const Loaded = loaded;
    return Loaded ? <Loaded {...props} /> : null;
  };
}

export function useTitle(title: string | undefined): void {
  useEffect(() => void (document.title = title ? `${title} · coldcloud` : "coldcloud"), [title]);
}

const POLL_MILLISECONDS = 1500;

/** Calls `refresh` now, and then regularly while the page can be seen. */
export function usePolling(refresh: () => unknown): void {
  useEffect(() => {
    refresh();
    const timer = setInterval(() => document.hidden || refresh(), POLL_MILLISECONDS);
    return () => clearInterval(timer);
  }, []);
}

export function StatusPill({ status }: { status: RunStatus }) {
  return <span class={`pill ${status}`}>{status}</span>;
}

export function RunTitle({ name, status, tags }: Pick<RunInfo, "name" | "status" | "tags">) {
  return (
    <h1>
      {name} <StatusPill status={status} />
      {tags.map((tag) => <span class="tag" key={tag}>{tag}</span>)}
    </h1>
  );
}

interface ChoiceProps<T> {
  label: string;
  value: T;
  options: readonly (readonly [value: T, label: string])[];
  onChange(value: T): void;
}

export function Segments<T>({ label, value, options, onChange }: ChoiceProps<T>) {
  return (
    <div class="segments" role="group" aria-label={label}>
      {options.map(([option, text]) => (
        <button
          type="button"
          key={text}
          aria-pressed={option === value}
          onClick={() => onChange(option)}
        >
          {text}
        </button>
      ))}
    </div>
  );
}

export function Select<T>({ label, value, options, onChange }: ChoiceProps<T>) {
  return (
    <select aria-label={label} onChange={(event) => onChange(options[event.currentTarget.selectedIndex][0])}>
      {options.map(([option, text]) => <option key={text} selected={option === value}>{text}</option>)}
    </select>
  );
}

/** Chooses among the pages of a long list. */
export function Pager(
  { label, count, size, page }: { label: string; count: number; size: number; page: Signal<number> },
) {
  const options = Array.from(
    { length: Math.ceil(count / size) },
    (_, i) => [i, `${i * size + 1} to ${Math.min(count, (i + 1) * size)} of ${count}`] as const,
  );
  if (options.length < 2) return null;
  return (
    <Select
      label={`Page of ${label}`}
      value={Math.min(page.value, options.length - 1)}
      options={options}
      onChange={(to) => page.value = to}
    />
  );
}

export function Toggle(
  { on, onChange, children }: { on: boolean; onChange(on: boolean): void; children: ComponentChildren },
) {
  return <button type="button" aria-pressed={on} onClick={() => onChange(!on)}>{children}</button>;
}

export function Dialog({ title, onClose, children }: { title: string; onClose(): void; children: ComponentChildren }) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    dialog.current!.showModal();
    dialog.current!.querySelector("input")?.focus();
  }, []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <header>
        <h2>{title}</h2>
        <button type="button" class="quiet" aria-label="Close" onClick={() => dialog.current!.close()}>×</button>
      </header>
      {children}
    </dialog>
  );
}

export interface Question {
  title: string;
  detail: string;
  /** The label of the button that goes ahead. */
  verb: string;
  onConfirm(): void;
}

export function Confirm({ title, detail, verb, onConfirm, onClose }: Question & { onClose(): void }) {
  return (
    <Dialog title={title} onClose={onClose}>
      <p>{detail}</p>
      <footer class="row">
        <button type="button" onClick={onClose}>Keep</button>
        <button type="button" class="danger" onClick={() => (onClose(), onConfirm())}>{verb}</button>
      </footer>
    </Dialog>
  );
}

export type MenuItem = readonly [label: string, action: () => void];

export function Menu({ label, items }: { label: string; items: readonly (MenuItem | false | undefined)[] }) {
  const menu = useRef<HTMLDetailsElement>(null), close = () => menu.current!.open = false;
  useEffect(() => {
    const closeFromOutside = ({ target }: Event) => menu.current?.contains(target as Node) || close();
    addEventListener("pointerdown", closeFromOutside);
    return () => removeEventListener("pointerdown", closeFromOutside);
  }, []);
  return (
    <details class="menu" ref={menu} onKeyDown={({ key }) => key === "Escape" && close()}>
      <summary class="button">{label}</summary>
      <div>
        {items.map((item) =>
          item && <button type="button" key={item[0]} onClick={() => (close(), item[1]())}>{item[0]}</button>
        )}
      </div>
    </details>
  );
}

/** A form's submit handler that gets its fields by name. */
export const withFields =
  (use: (fields: Record<string, string>, form: HTMLFormElement) => unknown) => (event: Event) => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement, fields: Record<string, string> = {};
    new FormData(form).forEach((value, name) => fields[name] = String(value));
    use(fields, form);
  };

export function DataTable(
  { label, columns, rows }: { label: string; columns: readonly string[]; rows: readonly ComponentChildren[][] },
) {
  return (
    <div class="scrolls" tabIndex={0} role="region" aria-label={label}>
      <table>
        <thead>
          <tr>{columns.map((column, i) => <th key={i} scope="col">{column}</th>)}</tr>
        </thead>
        <tbody>{rows.map((row, i) => <tr key={i}>{row.map((cell, j) => <td key={j}>{cell}</td>)}</tr>)}</tbody>
      </table>
    </div>
  );
}
