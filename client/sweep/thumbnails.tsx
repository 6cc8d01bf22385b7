import { useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { pointId, type SweepPoint } from "../../core/run/sweep.ts";
import { THUMBNAIL_SIDE, THUMBNAIL_VIEW, thumbnailOf } from "../../core/view/thumbnail.ts";
import { Pager, Select } from "../app/widgets.tsx";
import { describeValue, type Slice } from "./slice.tsx";
import type { WatchedSweep } from "./watched_sweep.ts";

const PER_PAGE = 120, MOST_IN_A_ROW = 16;

/** One picture is asked for at a time, which leaves the server and the line free for the rest. */
let turn: Promise<unknown> = Promise.resolve();

function Thumbnail({ sweep, point, label }: { sweep: WatchedSweep; point?: SweepPoint; label: string }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    let isWanted = !!point?.frames;
    turn = turn.then(async () => {
      if (!isWanted) return;
      const frame = await sweep.runner.frame(pointId(sweep.ref.id, point!.index), {}, THUMBNAIL_VIEW);
      const pixels = new Uint8ClampedArray(thumbnailOf(frame).buffer);
      canvas.current?.getContext("2d")?.putImageData(new ImageData(pixels, THUMBNAIL_SIDE), 0, 0);
    }).catch(() => {});
    return () => void (isWanted = false);
  }, [point?.frames]);
  return (
    <a class={`thumbnail ${point?.status ?? ""}`} href={point && sweep.linkTo(point)} title={point?.error ?? label}>
      <canvas ref={canvas} width={THUMBNAIL_SIDE} height={THUMBNAIL_SIDE} />
      <span>{label}</span>
      {point && point.status !== "completed" && <b>{point.status}</b>}
    </a>
  );
}

/** The last stored frames of a slice's points, laid out as the map is if the rows are short enough. */
export function Thumbnails({ sweep, slice: { across, up, cells } }: { sweep: WatchedSweep; slice: Slice }) {
  const { axes, seeds } = sweep.table.value!, seed = useSignal(seeds?.[0]), page = useSignal(0);
  const hasSeeds = !!seeds && axes.length > 0, isMatrix = !!up && across.values.length <= MOST_IN_A_ROW;
  const all = cells.map((row, j) =>
    row.map((points, i) => ({
      point: points.find((point) => !hasSeeds || point.seed === seed.value),
      label: [describeValue(across, across.values[i]), ...up ? [describeValue(up, up.values[j])] : []].join("\n"),
    }))
  ).reverse().flat();
  const size = isMatrix ? PER_PAGE - PER_PAGE % across.values.length : PER_PAGE;
  const first = Math.min(page.value, Math.floor((all.length - 1) / size)) * size;
  return (
    <section class="card">
      <header>
        <h2>Last frames</h2>
        <div class="row">
          {hasSeeds && (
            <Select
              label="Seed"
              value={seed.value}
              options={seeds.map((each) => [each, `seed ${each}`] as const)}
              onChange={(to) => seed.value = to}
            />
          )}
          <Pager label="frames" count={all.length} size={size} page={page} />
        </div>
      </header>
      <div class="scrolls" tabIndex={0} role="region" aria-label="Last frames">
        <div
          class="thumbnails"
          style={isMatrix ? { gridTemplateColumns: `repeat(${across.values.length}, minmax(72px, 140px))` } : undefined}
        >
          {all.slice(first, first + size).map(({ point, label }) => (
            <Thumbnail key={`${label} ${point?.index}`} {...{ sweep, point, label }} />
          ))}
        </div>
      </div>
    </section>
  );
}
