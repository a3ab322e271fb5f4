import type { Exchange } from "../core/scope.ts";

export interface Endings {
  /** Called when the app starts to close. */
  readonly leave: () => void;
  /** Called when the app can wait no longer. */
  readonly cut?: () => void;
}

/**
 * Has the app wait for a handler that runs beyond the head of its answer. One that does not notice
 * the end of that answer has the time of a drain, and then its services close without it.
 */
export function linger(exchange: Exchange, ended: Promise<void>, { leave, cut }: Endings): void {
  const { config, underway, lingering, closing } = exchange.host;
  let isOver = false;
  let tell = (): void => undefined;
  exchange.released = new Promise((resolve) => (tell = resolve));
  let timer: NodeJS.Timeout | undefined;

  async function release(): Promise<void> {
    if (isOver) return;
    isOver = true;
    clearTimeout(timer);
    underway.cuts.delete(cutOff);
    lingering.delete(leave);
    await exchange.conclude?.(false);
    tell();
    underway.remove();
  }

  function cutOff(): void {
    cut?.();
    void release();
  }

  underway.add();
  underway.cuts.add(cutOff);
  lingering.add(leave);
  void ended.then(release);
  exchange.defer(() => {
    if (!isOver) timer = setTimeout(() => void release(), config.timeouts.drain);
  });
  if (closing) leave();
}
