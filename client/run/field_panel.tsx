import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import { formatNumber } from "../../core/format.ts";
import type { Place } from "../../core/run/messages.ts";
import type { Frame } from "../../core/view/view.ts";
import { onDemand, Segments } from "../app/widgets.tsx";
import { cutFigures, fieldFigures, nearestPoint } from "../plot/field_figures.ts";
import { readings } from "../plot/frame_text.ts";
import { type Gestures, Plot, type Point } from "../plot/plot.tsx";
import type { Company } from "./company.ts";
import { ZoomButtons } from "./field_toolbar.tsx";
import { type Mark, withMarks } from "./marks.ts";
import { canSteer, sliderValue } from "./steering_panel.tsx";
import type { WatchedRun } from "./watched_run.ts";
import { windowBetween, zoomed } from "./zoom.ts";

export const VolumePlot = onDemand(async () => (await import("../plot/volume_plot.tsx")).VolumePlot);

const ARROWS: Record<string, Point> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const placeAt = ({ axes }: Frame, values: readonly number[]): Place =>
  Object.fromEntries(axes.map(({ name }, i) => [name, values[i]]));
const valuesAt = ({ axes }: Frame, place?: Place) =>
  axes.map(({ name, first, step, points }) => place?.[name] ?? first + step * (points >> 1));

function probeText(frame: Frame, place: Place): string {
  const point = nearestPoint(frame, valuesAt(frame, place)),
    index = point.reduce((at, k, i) => at * frame.axes[i].points + k, 0);
  const coordinates = frame.axes.map(({ name, first, step }, i) =>
    `${name} = ${formatNumber(Number((first + point[i] * step).toFixed(9)))}`
  );
  return [...coordinates, ...readings(frame, index)].join(" · ");
}

interface Props {
  run: WatchedRun;
  company: Company;
}

function FlatField({ run, company, frame }: Props & { frame: Frame }) {
  const display = run.display.value,
    { field, sliders } = run.outline.value!,
    canvases = useRef<HTMLCanvasElement[]>([]);
  const box = useSignal<[Point, Point] | undefined>(undefined), tool = useSignal<"stir" | "zoom">("stir");
  const handles = sliders.filter(({ axis }) =>
    axis !== undefined && frame.axes.some(({ name }) => name === field.axes[axis]?.name)
  );
  const mayStir = handles.length > 0 && canSteer(run) && run.cursor.mode.value === "live",
    stirs = mayStir && tool.value === "stir";
  const stir = (at: Point) => {
    const place = placeAt(frame, at);
    run.steer(
      Object.fromEntries(handles.map(({ name, axis }) => [name, Number(place[field.axes[axis!].name].toPrecision(4))])),
    );
  };
  const zoom = (factor: number) => run.update({ window: zoomed(display.window, frame.cut.spans.length, factor) });
  const gestures: Gestures = {
    grabsTouch: stirs,
    hover: (at) => company.pointer.value = at && placeAt(frame, at),
    click: (at) => stirs ? stir(at) : company.pin.value = placeAt(frame, at),
    doubleClick: () => run.update({ window: [] }),
    drag(from, to, done) {
      if (stirs) return stir(to);
      box.value = done ? undefined : [from, to];
      if (done) run.update({ window: windowBetween(frame, field, from, to) });
    },
    key(event) {
      if (event.key === "Escape") company.pin.value = undefined;
      if (event.key === "+" || event.key === "-") zoom(event.key === "+" ? 2 : 0.5);
      if (!Object.hasOwn(ARROWS, event.key)) return;
      event.preventDefault();
      const moved = valuesAt(frame, company.pin.value).map((value, i) =>
        value + ARROWS[event.key][i] * frame.axes[i].step * (event.shiftKey ? 10 : 1)
      );
      company.pin.value = placeAt(frame, moved);
    },
  };

  const pin = company.pin.value, cuts = display.cuts && frame.axes.length === 2, probed = company.pointer.value ?? pin;
  const heldTime = run.cursor.time.value;
  const framePeriod = (run.info.value?.progress?.time ?? 0) / Math.max(1, run.storedFrames.value - 1);
  const marks: Mark[] = [
    ...heldTime === undefined ? [] : [{ kind: "probe", place: { t: heldTime } } as const],
    ...pin || cuts ? [{ kind: "probe", place: placeAt(frame, valuesAt(frame, pin)) } as const] : [],
    ...mayStir
      ? [
        {
          kind: "handle",
          place: Object.fromEntries(handles.map((slider) => [field.axes[slider.axis!].name, sliderValue(run, slider)])),
        } as const,
      ]
      : [],
    ...run.comments.value.flatMap(({ place, time, text }) =>
      place && Math.abs(time - frame.time) <= framePeriod ? { kind: "label", place, text } as const : []
    ),
    ...company.others.value.flatMap(({ pointer, name }) =>
      pointer ? { kind: "label", place: pointer, text: name } as const : []
    ),
  ];
  const figures = fieldFigures(frame, display, canvases.current), isSquare = !!frame.beside && figures.length === 4;
  return (
    <>
      <div class={isSquare ? "figures pairs" : "figures"}>
        {figures.map((figure, i) => (
          <Plot
            key={i}
            figure={withMarks(figure, marks, box.value)}
            gestures={gestures}
            mostHeight={isSquare ? 310 : undefined}
          />
        ))}
      </div>
      {cuts && (
        <div class="figures pairs">
          {cutFigures(frame, display.log, nearestPoint(frame, valuesAt(frame, pin))).map((figure, i) => (
            <Plot key={i} figure={figure} mostHeight={190} />
          ))}
        </div>
      )}
      <div class="row probe">
        <span class="grow muted">
          {probed
            ? probeText(frame, probed)
            : stirs
            ? "Drag on the picture to stir"
            : "Drag to zoom, click to pin the probe"}
        </span>
        {pin && <button type="button" class="quiet" onClick={() => company.pin.value = undefined}>Unpin</button>}
        {mayStir && (
          <Segments<"stir" | "zoom">
            label="Dragging"
            value={tool.value}
            options={[["stir", "Stir"], ["zoom", "Zoom"]]}
            onChange={(to) => tool.value = to}
          />
        )}
        <ZoomButtons display={run.display} sides={frame.cut.spans.length} />
      </div>
    </>
  );
}

export function FieldPanel({ run, company }: Props) {
  const frame = run.cursor.frame.value;
  if (!frame) {
    const waiting = run.status.value === "queued"
      ? "Waiting for its turn…"
      : run.status.value === "running"
      ? "Starting…"
      : "No frame is stored.";
    return <p class="empty stage">{waiting}</p>;
  }
  return frame.axes.length === 3
    ? <VolumePlot frame={frame} display={run.display} />
    : <FlatField run={run} company={company} frame={frame} />;
}
