/** Counts the requests that have no answer yet, whichever transport brought them. */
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
  async answered(): Promise<void> {
    if (this.count > 0) await new Promise<void>((resolve) => (this.wake = resolve));
  }
}
