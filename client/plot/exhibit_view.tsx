/** Curves, images, particles, meshes, tables, ladders and diagrams. */
import { useSignal } from "@preact/signals";
import { formatNumber } from "../../core/format.ts";
import type { Exhibit } from "../../core/run/outputs.ts";
import { DataTable } from "../app/widgets.tsx";
import { saveCsv } from "../export/files.ts";
import { Chart } from "./chart.tsx";
import { COLOUR_MAPS, cssColour, shadeOf, SIGNED_MAP } from "../../core/view/colours.ts";
import { DiagramView } from "./diagram_view.tsx";
import { type Figure, rangeOf, shareOf } from "./figure.ts";
import { LadderView } from "./ladder_view.tsx";
import { basisOf, dot, FIRST_ORBIT, type Orbit, orbitControls } from "./orbit.ts";
import { Plot } from "./plot.tsx";
import { valuesFigure } from "./values_figure.ts";

type Shape = Extract<Exhibit, { kind: "particles" | "mesh" }>;

/** Each point as right, up and nearness, with the scales that hold them all. */
function project(shape: Shape, orbit: Orbit) {
  const named = Object.entries(shape.points), columns = Object.values(shape.points), [xs, ys, zs] = columns;
  const box = shape.kind === "particles" ? shape.box : undefined, basis = basisOf(orbit);
  const ranges = named.map(([name, values], axis) => rangeOf(name, box?.[axis] ?? values, box || zs ? 0 : 0.05));
  if (!zs) return { places: xs.map((x, i) => [x, ys[i], 0]), x: ranges[0], y: ranges[1] };
  const reach = Math.hypot(...ranges.map(({ min, max }) => max - min)) / 2,
    scale = { label: "", min: -reach, max: reach };
  const centred = (i: number) => columns.map((values, axis) => values[i] - (ranges[axis].min + ranges[axis].max) / 2);
  return { places: xs.map((_, i) => basis.map((direction) => dot(centred(i), direction))), x: scale, y: scale };
}

const MOST_CIRCLES = 40;

const facesOf = (corners: number[], each: number) =>
  Array.from({ length: corners.length / each }, (_, i) => corners.slice(each * i, each * (i + 1)));

function shapeFigure(shape: Shape, orbit: Orbit): Figure {
  const { places, x, y } = project(shape, orbit), { colour } = shape;
  const { radii, isStretched } = shape.kind === "particles" ? shape : {};
  const isSigned = colour?.isSigned,
    mirrored = isSigned ? colour!.values.map((value) => -value) : [];
  const bar = colour &&
    {
      ...rangeOf(colour.name, [...colour.values, ...mirrored], isSigned ? 0.15 : 0),
      map: isSigned ? SIGNED_MAP : COLOUR_MAPS.viridis,
    };
  const parts = shape.kind === "mesh"
    ? [...facesOf(shape.triangles, 3), ...facesOf(shape.quadrangles ?? [], 4)]
    : places.map((_, i) => [i]);
  const nearness = parts.map((corners) => corners.reduce((sum, corner) => sum + places[corner][2], 0) / corners.length);
  return {
    ...{ title: colour?.name ?? (isStretched ? "" : shape.kind), x, y, bar, toScale: !isStretched },
    draw(context, axes, palette) {
      const radius = Math.max(0.8, Math.min(4, 40 / Math.sqrt(parts.length)));
      Object.assign(context, { strokeStyle: palette.muted, lineWidth: 0.4, lineJoin: "round" });
      // More circles would hide the dots.
      for (let i = 0; radii && i < radii.length; i += Math.ceil(radii.length / MOST_CIRCLES)) {
        const [right, up] = places[i], centre = axes.toPixels(right, up);
        context.beginPath();
        context.arc(...centre, Math.abs(axes.toPixels(right + radii[i], up)[0] - centre[0]), 0, 2 * Math.PI);
        context.stroke();
      }
      for (const part of [...parts.keys()].sort((a, b) => nearness[a] - nearness[b])) {
        const corners = parts[part].map((corner) => axes.toPixels(places[corner][0], places[corner][1]));
        context.fillStyle = bar ? cssColour(shadeOf(bar.map, shareOf(bar, colour.values[part]))) : palette.lines[0];
        context.beginPath();
        if (corners.length === 1) context.arc(...corners[0], radius, 0, 2 * Math.PI);
        else for (const corner of [...corners, corners[0]]) context.lineTo(...corner);
        context.fill();
        if (corners.length > 1) context.stroke();
      }
    },
  };
}

function ShapeView({ shape }: { shape: Shape }) {
  const orbit = useSignal(FIRST_ORBIT), plot = <Plot figure={shapeFigure(shape, orbit.value)} mostHeight={380} />;
  if (Object.keys(shape.points).length < 3) return plot;
  return (
    <div
      role="group"
      aria-label="Drag or use the arrow keys to turn"
      {...orbitControls(orbit.value, (to) => orbit.value = to)}
    >
      {plot}
    </div>
  );
}

function Body({ exhibit }: { exhibit: Exclude<Exhibit, { kind: "ladder" }> }) {
  if (exhibit.kind === "diagram") return <DiagramView diagram={exhibit} />;
  if (exhibit.kind === "table") {
    const rows = exhibit.rows.map((row) =>
      row.map((cell) => typeof cell === "number" ? formatNumber(cell, Math.abs(cell) < 0.01 ? 3 : 8) : cell)
    );
    return <DataTable label={exhibit.title} columns={exhibit.columns} rows={rows} />;
  }
  if (exhibit.kind === "image") {
    const figure = { ...valuesFigure(exhibit.name, exhibit.axes, exhibit.values), toScale: !exhibit.isStretched };
    return <Plot figure={figure} mostHeight={380} />;
  }
  if (exhibit.kind !== "curve") return <ShapeView shape={exhibit} />;
  return (
    <Chart
      xName={exhibit.x.name}
      logarithmic={!!exhibit.logarithmic}
      logarithmicX={exhibit.logarithmic === "xy"}
      lines={Object.entries(exhibit.lines).map(([name, y]) => ({
        name,
        x: exhibit.x.values,
        y,
        error: exhibit.errors?.[name],
      }))}
    />
  );
}

function SaveCurve({ curve: { title, x, lines } }: { curve: Extract<Exhibit, { kind: "curve" }> }) {
  const save = () =>
    saveCsv(title, [{ name: x.name, y: x.values }, ...Object.entries(lines).map(([name, y]) => ({ name, y }))]);
  return <button type="button" class="quiet" aria-label={`Save ${title} as CSV`} onClick={save}>CSV</button>;
}

/**
 * `exhibits` are by stage. Ladders of one title share a card, so that stages can be compared. Of the others, the latest
 * stage's come first.
 */
export function Exhibits({ exhibits }: { exhibits: Exhibit[][] }) {
  const ladders = exhibits.flatMap((own, stage) =>
    own.flatMap((exhibit) => exhibit.kind === "ladder" ? { ...exhibit, stage } : [])
  );
  const others = exhibits.flatMap((own, stage) =>
    own.flatMap((exhibit) => exhibit.kind === "ladder" ? [] : { exhibit, stage })
  );
  const isRepeated = (title: string) => others.filter(({ exhibit }) => exhibit.title === title).length > 1;
  return (
    <>
      {[...Map.groupBy(ladders, ({ title }) => title)].map(([title, own]) => (
        <LadderView key={title} title={title} ladders={own} />
      ))}
      <div class="exhibits">
        {others.toSorted((a, b) => b.stage - a.stage).map(({ exhibit, stage }) => (
          <section
            class={exhibit.isSmall
              ? "card half"
              : ["image", "particles"].includes(exhibit.kind)
              ? "card picture"
              : "card"}
            key={`${stage} ${exhibit.title}`}
          >
            <header>
              <h2>{exhibit.title}{isRepeated(exhibit.title) && `, stage ${stage + 1}`}</h2>
              {exhibit.kind === "curve" && <SaveCurve curve={exhibit} />}
            </header>
            <Body exhibit={exhibit} />
          </section>
        ))}
      </div>
    </>
  );
}
