/** Counts what `close` must wait for: requests with no answer yet, and those whose services are open. */
export class Underway {
  private count = 0;
  private wake: (() => void) | undefined;

  add(): void {
    this.count++;
  }

  remove(): void {
    if (--this.count === 0) this.wake?.();
  }

  /** For one caller at a time. */
  async over(): Promise<void> {
    if (this.count > 0) await new Promise<void>((resolve) => (this.wake = resolve));
  }
}
