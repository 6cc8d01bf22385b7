import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { palette } from "../app/preferences.ts";
import { type Axes, drawFigure, type Figure, heightFor } from "./figure.ts";

export function useWidth(element: { current: HTMLElement | null }): number {
  const width = useSignal(0);
  useEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) =>
      requestAnimationFrame(() => width.value = Math.floor(contentRect.width))
    );
    observer.observe(element.current!);
    return () => observer.disconnect();
  }, []);
  return width.value;
}

export type Point = [x: number, y: number];

export interface Gestures {
  hover?(at?: Point): void;
  /** Called as the pointer moves with its button down, and once more with `done`. */
  drag?(from: Point, to: Point, done: boolean): void;
  click?(at: Point): void;
  doubleClick?(): void;
  key?(event: KeyboardEvent): void;
  /** Whether a finger drags here rather than scrolls the page. */
  grabsTouch?: boolean;
}

const CLICK_PIXELS = 4;

function pointerHandlers(axes: { current?: Axes }, press: { current?: Point }, gestures: Gestures) {
  const valuesOf = ([left, top]: Point) => axes.current!.toValues(left, top);
  const pixelsOf = (event: PointerEvent): Point => [event.offsetX, event.offsetY];
  const isDrag = (to: Point) => Math.hypot(to[0] - press.current![0], to[1] - press.current![1]) > CLICK_PIXELS;
  return {
    onPointerDown(event: PointerEvent) {
      if (event.button) return;
      press.current = pixelsOf(event);
      (event.currentTarget as Element).setPointerCapture(event.pointerId);
    },
    onPointerMove(event: PointerEvent) {
      const to = pixelsOf(event);
      if (!axes.current) return;
      gestures.hover?.(valuesOf(to));
      if (press.current && isDrag(to)) gestures.drag?.(valuesOf(press.current), valuesOf(to), false);
    },
    onPointerUp(event: PointerEvent) {
      const to = pixelsOf(event);
      if (press.current && isDrag(to)) gestures.drag?.(valuesOf(press.current), valuesOf(to), true);
      else if (press.current) gestures.click?.(valuesOf(to));
      press.current = undefined;
    },
    onPointerCancel: () => press.current = undefined,
    onPointerLeave: () => gestures.hover?.(),
    onDblClick: gestures.doubleClick,
    onKeyDown: gestures.key,
  };
}

interface PlotProps {
  figure: Figure;
  mostHeight?: number;
  gestures?: Gestures;
  children?: ComponentChildren;
}

export function Plot({ figure, mostHeight = Math.max(320, 0.62 * innerHeight), gestures, children }: PlotProps) {
  const box = useRef<HTMLDivElement>(null), canvas = useRef<HTMLCanvasElement>(null);
  const axes = useRef<Axes | undefined>(undefined), press = useRef<Point | undefined>(undefined);
  const width = useWidth(box), height = Math.max(120, heightFor(figure, width, mostHeight)), colours = palette.value;
  useLayoutEffect(() => {
    if (!width) return;
    const element = canvas.current!,
      size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    if (element.width !== size.width || element.height !== size.height) Object.assign(element, size);
    const context = element.getContext("2d", { alpha: false })!;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    axes.current = drawFigure(context, figure, width, height, colours);
  });
  return (
    <div class="plot" ref={box}>
      <canvas
        ref={canvas}
        role="img"
        aria-label={`${figure.title} against ${figure.x.label}${figure.image ? ` and ${figure.y.label}` : ""}`}
        tabIndex={gestures?.key && 0}
        style={{
          height: `${height}px`,
          cursor: gestures && "crosshair",
          touchAction: gestures?.grabsTouch ? "none" : "pan-y",
        }}
        {...gestures && pointerHandlers(axes, press, gestures)}
      />
      {children}
    </div>
  );
}
