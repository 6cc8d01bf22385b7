/** A flag that one side raises and the other waits for. Raising it twice is the same as once. */
export class Wakeup {
  #raised = false;
  #wake?: () => void;

  raise(): void {
    this.#raised = true;
    this.#wake?.();
  }

  /** Waits at most so many `milliseconds`, if they are given. */
  async wait(milliseconds?: number): Promise<void> {
    const timer = milliseconds === undefined ? undefined : setTimeout(() => this.raise(), milliseconds);
    if (!this.#raised) await new Promise<void>((resolve) => this.#wake = resolve);
    clearTimeout(timer);
    this.#raised = false;
  }
}

/**
 * Lets waiting messages and signals in. Call it before a slice of work and await it after, when it takes no time.
 * Deno looks at its pipes only for a timer, while a hidden page's timers slow to one a second.
 */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if ("Deno" in globalThis) return void setTimeout(resolve, 1);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

export const sleep = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));
