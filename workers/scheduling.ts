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

/**
 * Lets waiting messages and signals in. A timer takes a millisecond, and up to a second in a hidden page; Deno's
 * `setImmediate` can keep input waiting for half a second.
 */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

export const sleep = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));
