import type { Signal } from "@preact/signals";
import { type FieldInfo, pointsOf } from "../../core/run/outputs.ts";
import { chosenSubjects, subjectsOf } from "../../core/view/subjects.ts";
import { MOST_MOMENTUM_POINTS } from "../../core/view/view.ts";
import { Segments, Select, Toggle } from "../app/widgets.tsx";
import { COLOUR_MAPS, type ColourMapName } from "../../core/view/colours.ts";
import { type Display, isSolid } from "./display.ts";
import { zoomed } from "./zoom.ts";

const showsOf = (size: string) =>
  [["pair", `${size} and phase`], ["density", size], ["phase", "Phase"], ["both", "Both in one"]] as const;
const PROJECTIONS = [
  [["slice", "Curve"], ["carpet", "x–t carpet"]],
  undefined,
  [["slice", "Slice"], ["column", "Column"], ["volume", "Volume"], ["surface", "Surface"]],
] as const;
const COLOURS = Object.keys(COLOUR_MAPS).map((name) => [name as ColourMapName, name] as const);

function Range(
  { label, value, min = 0, onChange }: { label: string; value: number; min?: number; onChange(value: number): void },
) {
  return (
    <input
      type="range"
      aria-label={label}
      title={label}
      min={min}
      max={1}
      step={0.01}
      value={value}
      onInput={(event) => onChange(event.currentTarget.valueAsNumber)}
    />
  );
}

export function ZoomButtons({ display, sides }: { display: Signal<Display>; sides: number }) {
  const { window } = display.value,
    zoom = (factor: number) => () => display.value = { ...display.value, window: zoomed(window, sides, factor) };
  return (
    <div class="segments" role="group" aria-label="Zoom">
      <button type="button" aria-label="Zoom in" onClick={zoom(2)}>+</button>
      <button type="button" aria-label="Zoom out" disabled={!window.length} onClick={zoom(0.5)}>−</button>
    </div>
  );
}

/** The components to choose from, the one that is chosen, and what its picture has. */
interface Choice {
  options: (readonly [number, string])[];
  component: number;
  isComplex: boolean;
  isReal: boolean;
}

function choiceOf(field: FieldInfo, { component, projection, space }: Display): Choice {
  if (field.quantities) {
    const chosen = chosenSubjects(field, component);
    return {
      options: [
        ...chosenSubjects(field).length > 1 ? [[-1, "Overview"] as const] : [],
        ...subjectsOf(field).map(({ name, components }) => [components[0], name] as const),
      ],
      component: chosen.length > 1 ? -1 : chosen[0].components[0],
      isComplex: chosen.some(({ kind }) => kind === "complex"),
      isReal: chosen.every(({ kind }) => kind === "real"),
    };
  }
  const names = field.components ?? field.parts ?? [];
  return {
    options: [
      ...field.components && names.length > 1 ? [[-1, "All components"] as const] : [],
      ...names.map((name, i) => [i, name] as const),
    ],
    component: field.parts ? Math.max(0, component) : component,
    isComplex: !field.parts && !field.isDensity && (names.length < 2 || component >= 0),
    isReal: !!field.parts && space === "position" && projection !== "column",
  };
}

export function FieldToolbar(
  { display: signal, field, withCuts }: { display: Signal<Display>; field: FieldInfo; withCuts?: boolean },
) {
  const display = signal.value, update = (changes: Partial<Display>) => signal.value = { ...display, ...changes };
  const { projection, space } = display,
    dimensions = field.axes.length,
    solid = isSolid(display),
    projections = PROJECTIONS[dimensions - 1];
  const isImage = !solid && (dimensions > 1 || projection === "carpet");
  const { options, component, isComplex, isReal } = choiceOf(field, display), isWave = !field.quantities;
  const hasPhase = isComplex && !solid && projection !== "column", isSigned = isReal && !solid && !display.log;
  const toggle = (key: "log" | "arrows" | "cuts", label: string) => (
    <Toggle
      on={display[key]}
      onChange={(on) => update({ [key]: on })}
    >
      {label}
    </Toggle>
  );
  return (
    <div class="row toolbar">
      {options.length > 1 && (
        <Select<number>
          label="Component"
          value={component}
          options={options}
          onChange={(component) => update({ component })}
        />
      )}
      {projections && (
        <Segments<Display["projection"]>
          label="Projection"
          value={projection}
          options={projections}
          onChange={(projection) => update({ projection, window: [] })}
        />
      )}
      {dimensions === 3 && !solid && (
        <Select<Display["axis"]>
          label="Axis to look along"
          value={display.axis}
          options={[[0, "along x"], [1, "along y"], [2, "along z"]]}
          onChange={(axis) => update({ axis, window: [] })}
        />
      )}
      {dimensions === 3 && projection === "slice" && (
        <Range
          label="Position of the slice"
          value={display.position}
          onChange={(position) => update({ position })}
        />
      )}
      {projection === "surface" && (
        <Range
          label="Density of the surface"
          min={0.01}
          value={display.level}
          onChange={(level) => update({ level })}
        />
      )}
      {hasPhase && (
        <Select<Display["show"]>
          label="Quantity"
          value={display.show}
          options={showsOf(isWave ? "Density" : "Modulus")}
          onChange={(show) => update({ show })}
        />
      )}
      {(isImage || solid) && !isSigned && (
        <Select
          label="Colour map"
          value={display.colours}
          options={COLOURS}
          onChange={(colours) => update({ colours })}
        />
      )}
      {toggle("log", "Log")}
      {isWave && !field.isDensity && pointsOf(field) <= MOST_MOMENTUM_POINTS && (
        <Toggle
          on={space === "momentum"}
          onChange={(on) => update({ space: on ? "momentum" : "position", window: [] })}
        >
          Momentum
        </Toggle>
      )}
      {dimensions > 1 && projection === "slice" && space === "position" && hasPhase && isWave &&
        toggle("arrows", "Current")}
      {isImage && withCuts && toggle("cuts", "Cuts")}
    </div>
  );
}
