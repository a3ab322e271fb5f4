/** Counts what `close` must wait for: requests with no answer yet, streams whose handlers run, open services and clean-ups. */
export class Underway {
  /** Each is called if the time to wait runs out. */
  readonly cuts = new Set<() => void>();
  /** How often that time has run out. A request that sees it change was cut off. */
  overruns = 0;
  private count = 0;
  private wake: (() => void) | undefined;

  add(): void {
    this.count++;
  }

  remove(): void {
    if (--this.count === 0) this.wake?.();
  }

  cutOff(): void {
    this.overruns++;
    for (const cut of this.cuts) cut();
  }

  /** For one caller at a time. */
  async over(): Promise<void> {
    if (this.count > 0) await new Promise<void>((resolve) => (this.wake = resolve));
  }
}
