import type { Signal } from "@preact/signals";
import { messageOf } from "../../core/format.ts";
import type { Frame } from "../../core/view/view.ts";
import type { Display } from "../run/display.ts";
import { ZoomButtons } from "../run/field_toolbar.tsx";
import { orbitControls } from "./orbit.ts";
import { Plot } from "./plot.tsx";
import { volumeFigure } from "./volume_figure.ts";

export function VolumePlot({ frame, display }: { frame: Frame; display: Signal<Display> }) {
  try {
    const controls = orbitControls(display.value, (orbit) => display.value = { ...display.value, ...orbit });
    return (
      <>
        <div role="group" aria-label="3D view; drag or use the arrow keys to turn it" {...controls}>
          <Plot figure={volumeFigure(frame, display.value)} />
        </div>
        <div class="row probe">
          <span class="grow muted">Drag to turn</span>
          <ZoomButtons display={display} sides={3} />
        </div>
      </>
    );
  } catch (error) {
    return <p class="empty stage">{messageOf(error)}.</p>;
  }
}
