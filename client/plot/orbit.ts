/** Looking at something in three dimensions, from a direction that the user turns. */
export interface Orbit {
  turn: number;
  tilt: number;
}

export const FIRST_ORBIT: Orbit = { turn: 0.6, tilt: 0.4 };

export type Vector = [number, number, number];

/** The screen's right, its up, and the way towards the viewer. z is up. */
export function basisOf({ turn, tilt }: Orbit): [Vector, Vector, Vector] {
  const [c, s, C, S] = [Math.cos(turn), Math.sin(turn), Math.cos(tilt), Math.sin(tilt)];
  return [[c, s, 0], [-s * S, c * S, C], [s * C, -c * C, S]];
}

export const dot = (a: readonly number[], b: readonly number[]) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

const KEYS: Record<string, [number, number]> = {
  ArrowLeft: [-15, 0],
  ArrowRight: [15, 0],
  ArrowUp: [0, -15],
  ArrowDown: [0, 15],
};

/** Props that let an element turn the view, by dragging or by the arrow keys. */
export function orbitControls({ turn, tilt }: Orbit, onChange: (orbit: Orbit) => void) {
  const move = (right: number, down: number) =>
    onChange({ turn: turn - right / 120, tilt: Math.min(1.5, Math.max(-1.5, tilt + down / 120)) });
  return {
    tabIndex: 0,
    style: { touchAction: "none", cursor: "grab" },
    onPointerDown: (event: PointerEvent) => (event.currentTarget as Element).setPointerCapture(event.pointerId),
    onPointerMove: (event: PointerEvent) => event.buttons && move(event.movementX, event.movementY),
    onKeyDown(event: KeyboardEvent) {
      if (!Object.hasOwn(KEYS, event.key)) return;
      event.preventDefault();
      move(...KEYS[event.key]);
    },
  };
}
