/** A flag that one side raises and the other waits for. Raising it twice is the same as once. */
export class Wakeup {
  #raised = false;
  #wake?: () => void;

  raise(): void {
    this.#raised = true;
    this.#wake?.();
  }

  async wait(): Promise<void> {
    if (!this.#raised) await new Promise<void>((resolve) => this.#wake = resolve);
    this.#raised = false;
  }
}

/** Lets waiting messages and signals in. A timer would do, but browsers stretch it to 4 ms, or a second when hidden. */
export function nextTurn(): Promise<void> {
  const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => void };
  return new Promise((resolve) => {
    if (setImmediate) return setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

export const sleep = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));
