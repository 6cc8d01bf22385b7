import type { FieldInfo } from "../core/run/outputs.ts";
import { type Cut, cutKey, cutOf, DEFAULT_VIEW, type Frame, type View } from "../core/view/view.ts";
import { type Bulletin, Subscription, type Viewer } from "./subscription.ts";

export interface Watch {
  setView(view: View): void;
  /** The viewer has become ready again. */
  nudge(): void;
  close(): void;
}

export interface Station {
  bulletin(): Bulletin;
  /** The set of wanted cuts has changed. */
  audienceChanged(): void;
}

const RETRY_MILLISECONDS = 50;

/** Keeps the newest frame of each cut that someone watches, and every viewer as up to date as it can be. */
export class Broadcast {
  readonly #subscriptions = new Set<Subscription>();
  readonly #frames = new Map<string, Frame>();
  readonly #defaultCut: Cut;
  #retry?: ReturnType<typeof setTimeout>;

  constructor(readonly field: FieldInfo, readonly station: Station) {
    this.#defaultCut = cutOf(DEFAULT_VIEW, field);
  }

  get viewers(): number {
    return this.#subscriptions.size;
  }

  /** With nobody watching, the default one: whoever comes then has a picture at once, even of a run that has failed. */
  get cuts(): Cut[] {
    const cuts = new Map([...this.#subscriptions].map(({ key, cut }) => [key, cut]));
    return cuts.size ? [...cuts.values()] : [this.#defaultCut];
  }

  frameOf(cut: Cut): Frame | undefined {
    return this.#frames.get(cutKey(cut));
  }

  subscribe(viewer: Viewer, view: View): Watch {
    const cut = cutOf(view, this.field), subscription = new Subscription(viewer, cut, cutKey(cut));
    const changed = () => {
      const wanted = new Set([this.#defaultCut, ...this.cuts].map(cutKey));
      for (const key of this.#frames.keys()) if (!wanted.has(key)) this.#frames.delete(key);
      this.station.audienceChanged();
      this.#serve(subscription);
    };
    this.#subscriptions.add(subscription);
    changed();
    return {
      setView: (wanted) => {
        if (wanted === view) return;
        const cut = cutOf(view = wanted, this.field), key = cutKey(cut);
        if (key === subscription.key) return;
        Object.assign(subscription, { cut, key });
        changed();
      },
      nudge: () => this.#serve(subscription),
      close: () => {
        if (this.#subscriptions.delete(subscription)) changed();
      },
    };
  }

  publish(frames: readonly Frame[] = []): void {
    for (const frame of frames) this.#frames.set(cutKey(frame.cut), frame);
    for (const subscription of this.#subscriptions) this.#serve(subscription);
  }

  #serve(subscription: Subscription): void {
    if (!this.#subscriptions.has(subscription)) return;
    if (subscription.catchUp(this.station.bulletin(), this.#frames.get(subscription.key))) return;
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      this.publish();
    }, RETRY_MILLISECONDS);
  }

  close(): void {
    clearTimeout(this.#retry);
    const subscriptions = [...this.#subscriptions];
    this.#subscriptions.clear();
    for (const { viewer } of subscriptions) viewer.close();
  }
}
