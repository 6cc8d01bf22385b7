/** A form for any JSON Schema that a model gives. It knows no key by name, but for those that it leaves out. */
import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import type * as z from "zod";
import type { Fault, Path } from "../../core/spec/faults.ts";
import { Select, withFields } from "../app/widgets.tsx";

export type Shape = z.core.JSONSchema.JSONSchema;

export interface FormProps {
  shape: Shape;
  value: unknown;
  path: Path;
  faults: readonly Fault[];
  /** Undefined removes the key. */
  onEdit(path: Path, value: unknown): void;
}

const LEFT_OUT = ["$schema", "version", "steering", "files"];

const asRecord = (value: unknown) => (typeof value === "object" && value ? value : {}) as Record<string, unknown>;
const child = (props: FormProps, key: string | number, shape: unknown): FormProps => ({
  ...props,
  ...{
    shape: shape as Shape,
    value: Object.hasOwn(asRecord(props.value), key) ? asRecord(props.value)[key] : undefined,
    path: [...props.path, key],
  },
});
const faultsAt = ({ faults, path }: FormProps, orBelow: boolean) =>
  faults.filter((fault) =>
    (orBelow || fault.path.length === path.length) && path.every((part, i) => fault.path[i] === part)
  );

const toText = (value: unknown) =>
  value === undefined ? "" : typeof value === "string" ? value : JSON.stringify(value).replaceAll(",", ", ");

function fromText(text: string, shape: Shape): unknown {
  if (!text.trim() || shape.type === "string") return text;
  if (Number.isFinite(Number(text)) && shape.type !== "array") return Number(text);
  try {
    return JSON.parse(shape.type === "array" && !text.trim().startsWith("[") ? `[${text}]` : text);
  } catch {
    return text;
  }
}

function Help(props: FormProps & { orBelow: boolean; id?: string }) {
  const faults = faultsAt(props, props.orBelow), { description, unit } = props.shape;
  if (faults.length) return <p id={props.id} class="fault">{faults.map(({ message }) => message).join(" ")}</p>;
  return description
    ? <p id={props.id} class="muted">{description}{typeof unit === "string" && <i>{` Unit: ${unit}.`}</i>}</p>
    : null;
}

function Field(props: FormProps) {
  const { shape, value, path, onEdit } = props, id = `field-${path.join("-")}`, name = String(path.at(-1));
  // What is being typed stays as typed, although "1." and "1" are the same value.
  const draft = useSignal<string | undefined>(undefined);
  const options = shape.enum &&
    [undefined, ...shape.enum].map((option) => [option, toText(option) || `default ${toText(shape.default)}`] as const);
  return (
    <div class="field">
      <label for={id}>{name}</label>
      {options
        ? <Select<unknown> label={name} value={value} options={options} onChange={(to) => onEdit(path, to)} />
        : (
          <input
            {...{ id, spellcheck: false, autocomplete: "off" }}
            aria-describedby={`${id}-help`}
            aria-invalid={faultsAt(props, true).length > 0}
            placeholder={toText(shape.default)}
            value={draft.value ?? toText(value)}
            onBlur={() => {
              // Only now, so that retyping a value leaves its key in place. One of the user's own names keeps its row.
              if (draft.value?.trim() === "" && shape.description) onEdit(path, undefined);
              draft.value = undefined;
            }}
            onInput={(event) => onEdit(path, fromText(draft.value = event.currentTarget.value, shape))}
          />
        )}
      <Help {...props} id={`${id}-help`} orBelow />
    </div>
  );
}

function Group(props: FormProps & { title: string; children: ComponentChildren }) {
  const open = useSignal(props.value !== undefined);
  return (
    <details
      class="group"
      open={open.value || faultsAt(props, true).length > 0}
      onToggle={(event) => open.value = event.currentTarget.open}
    >
      <summary>{props.title}</summary>
      <Help {...props} orBelow={false} />
      {props.children}
    </details>
  );
}

function Removable({ children, ...props }: FormProps & { children: ComponentChildren }) {
  return (
    <div class="removable">
      {children}
      <button
        type="button"
        class="quiet"
        aria-label={`Remove ${props.path.join(" ")}`}
        onClick={() => props.onEdit(props.path, undefined)}
      >
        ×
      </button>
    </div>
  );
}

/** The key and value that tell a union's options apart. */
const tagOf = ({ properties = {} }: Shape) =>
  Object.entries(properties).flatMap(([key, part]) => asRecord(part).const ? [key, String(asRecord(part).const)] : []);

function List(props: FormProps) {
  const options = (props.shape.items as Shape).oneOf!, items = Array.isArray(props.value) ? props.value : [];
  return (
    <>
      {items.map((item, i) => {
        const option = options.find((option) => asRecord(item)[tagOf(option)[0]] === tagOf(option)[1]),
          own = child(props, i, option ?? {});
        return (
          <Removable key={i} {...own}>
            <Group {...own} title={`${i + 1}. ${option ? tagOf(option)[1] : "?"}`}>
              <Keys {...own} />
            </Group>
          </Removable>
        );
      })}
      <div class="row">
        {options.map(tagOf).map(([key, tag]) => (
          <button
            type="button"
            key={tag}
            onClick={() => props.onEdit([...props.path, items.length], { [key]: tag })}
          >
            Add {tag}
          </button>
        ))}
      </div>
    </>
  );
}

function Entries(props: FormProps) {
  const shape = props.shape.additionalProperties as Shape, entries = asRecord(props.value);
  const add = withFields(({ name }, form) => {
    if (!Object.hasOwn(entries, name)) {
      const isList = (shape.anyOf?.[0] ?? shape).type === "array";
      props.onEdit([...props.path, name], shape.type === "object" ? {} : isList ? [0, 1] : 1);
    }
    form.reset();
  });
  return (
    <>
      {Object.keys(entries).map((name) => (
        <Removable key={name} {...child(props, name, shape)}>
          <Part {...child(props, name, shape)} />
        </Removable>
      ))}
      <form class="row" onSubmit={add}>
        <input
          name="name"
          required
          placeholder="New name"
          aria-label={`New name in ${props.path.at(-1)}`}
          autocomplete="off"
        />
        <button type="submit">Add</button>
      </form>
    </>
  );
}

function Part(props: FormProps) {
  const { shape, path } = props;
  const Inner = shape.properties
    ? Keys
    : shape.type === "object"
    ? Entries
    : asRecord(shape.items).oneOf
    ? List
    : undefined;
  return Inner
    ? (
      <Group {...props} title={String(path.at(-1))}>
        <Inner {...props} />
      </Group>
    )
    : <Field {...props} />;
}

export function Keys(props: FormProps) {
  const shown = Object.entries(props.shape.properties ?? {}).filter(([key, shape]) =>
    !LEFT_OUT.includes(key) && !asRecord(shape).const
  );
  return <>{shown.map(([key, shape]) => <Part key={key} {...child(props, key, shape)} />)}</>;
}
