/** The fields by which the condensate and the cloud push each other. Both pass through one kernel. */
import type { Physics } from "./physics.ts";
import type { State } from "./state.ts";

export class MeanField {
  /** The cloud's density as it acts: faded at an open edge, and then also smoothed. */
  readonly cloud: Float64Array;
  readonly smoothCloud: Float64Array;
  readonly onCloud: Float64Array;

  constructor(readonly state: State, readonly physics: Physics) {
    [this.cloud, this.smoothCloud, this.onCloud] = [0, 1, 2].map(() => state.newArray());
  }

  /** Takes the cloud as it now is. */
  takeCloud(): void {
    const { cloud, smoothCloud, state, state: { window } } = this;
    state.cloudDensity(cloud);
    for (let node = 0; node < cloud.length; node++) smoothCloud[node] = cloud[node] *= window[node];
    state.waves.smooth(smoothCloud, this.physics.smoothing);
  }

  /** Fills `out` with what the condensate feels beside its own field. */
  onCondensate(out: Float64Array, potential: Float64Array): Float64Array {
    const { smoothCloud, physics: { cross } } = this;
    for (let node = 0; node < out.length; node++) out[node] = potential[node] + cross * smoothCloud[node];
    return out;
  }

  /** Works out `onCloud`, from this density and the cloud that was last taken. */
  takeCondensate(density: Float64Array): void {
    const { cloud, onCloud, state: { waves, window }, physics: { cross, own, smoothing } } = this;
    for (let node = 0; node < cloud.length; node++) onCloud[node] = cross * density[node] + own * cloud[node];
    waves.smooth(onCloud, smoothing);
    for (let node = 0; node < cloud.length; node++) onCloud[node] *= window[node];
  }
}
