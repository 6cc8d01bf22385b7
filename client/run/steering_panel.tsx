import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import { formatNumber } from "../../core/format.ts";
import type { Slider } from "../../core/run/model.ts";
import { maySteer } from "../app/places.ts";
import type { WatchedRun } from "./watched_run.ts";

export function canSteer(run: WatchedRun): boolean {
  const underWay = run.status.value === "running" || run.status.value === "paused";
  const free = run.pilot.value === undefined || run.pilot.value === run.me.value;
  return underWay && free && maySteer(run.ref) && run.connection.value === "live";
}

export function sliderValue(run: WatchedRun, { name, value }: Slider): number {
  const steered = run.info.value?.steered ?? {};
  return Object.hasOwn(steered, name) ? steered[name] : value;
}

/** After the last touch, a slider shows the user's value for this long, and then the solver's. */
const TRUST_MILLISECONDS = 1000;

function SliderRow({ run, slider }: { run: WatchedRun; slider: Slider }) {
  const { name, min, max } = slider,
    wanted = useSignal<number | undefined>(undefined),
    timer = useRef<ReturnType<typeof setTimeout> | undefined>(undefined);
  const value = wanted.value ?? sliderValue(run, slider);
  const steer = (event: Event) => {
    run.steer({ [name]: wanted.value = (event.currentTarget as HTMLInputElement).valueAsNumber });
    clearTimeout(timer.current);
    timer.current = setTimeout(() => wanted.value = undefined, TRUST_MILLISECONDS);
  };
  return (
    <label class="slider">
      <span>{name}</span>
      <input
        type="range"
        aria-label={name}
        {...{ min, max }}
        step={(max - min) / 200}
        value={value}
        disabled={!canSteer(run)}
        onInput={steer}
      />
      <span class="muted">{formatNumber(value)} {slider.unit}</span>
    </label>
  );
}

export function SteeringPanel({ run }: { run: WatchedRun }) {
  const { sliders } = run.outline.value!,
    pilot = run.people.value.find(({ id }) => id === run.pilot.value && id !== run.me.value);
  if (!sliders.length) return null;
  return (
    <section class="card steering">
      <header>
        <h2>Parameters</h2>
        <span class="muted" role="status">
          {pilot ? `${pilot.name} is steering` : maySteer(run.ref) ? "" : "Your link is for watching"}
        </span>
      </header>
      {sliders.map((slider) => <SliderRow key={slider.name} run={run} slider={slider} />)}
    </section>
  );
}
