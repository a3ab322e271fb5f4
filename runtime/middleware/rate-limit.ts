import { failure } from "../core/errors.ts";
import type { FeatureMaker, Awaitable, RequestInfo } from "../core/types.ts";

export interface RateLimitSettings {
  /** Without these two, only endpoints with a limit of their own have one. */
  readonly requests?: number;
  /** In milliseconds. */
  readonly per?: number;
  /** The name of a service that is a `RateStore`. */
  readonly store?: string;
}

export interface RateStore {
  /**
   * Counts a request in the current window of `key`, which opens with its first request. Gives
   * the count so far, and the milliseconds that are left.
   */
  hit(
    key: string,
    windowMs: number,
    request: RequestInfo,
  ): Awaitable<{ count: number; leftMs: number }>;
}

export interface CreatesStore {
  create(context: never): Awaitable<RateStore>;
}

/** Past this many clients in one window, the oldest are forgotten. */
const MOST_KEYS = 100_000;

class MemoryStore implements RateStore {
  /** By the length of the window. Within one, the order of entry is the order of expiry. */
  private readonly windows = new Map<number, Map<string, { count: number; ends: number }>>();

  hit(key: string, windowMs: number): { count: number; leftMs: number } {
    const now = performance.now();
    const entries =
      this.windows.get(windowMs) ?? new Map<string, { count: number; ends: number }>();
    this.windows.set(windowMs, entries);
    let entry = entries.get(key);
    if (!entry || entry.ends <= now) {
      entries.delete(key);
      if (entries.size >= MOST_KEYS)
        [...entries.keys()].slice(0, MOST_KEYS / 10).forEach((old) => entries.delete(old));
      entries.set(key, (entry = { count: 0, ends: now + windowMs }));
    }
    return { count: ++entry.count, leftMs: entry.ends - now };
  }
}

/** Whoever has one IPv6 address has its whole /64. */
function clientOf(address = ""): string {
  if (!address.includes(":") || address.includes(".")) return address.replace(/^::ffff:/i, "");
  const [head = [], tail = []] = address
    .split("::")
    .map((part) => part.split(":").filter((group) => group !== ""));
  const groups = [
    ...head,
    ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill("0"),
    ...tail,
  ];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16).toString(16))
    .join(":");
}

export function rateLimit(settings: RateLimitSettings): FeatureMaker {
  return (host) => {
    const memory = new MemoryStore();
    return {
      async layer(exchange, next) {
        const { endpoint, request, quiet } = exchange;
        const own = endpoint?.rateLimit;
        const { requests, per } = own === false || quiet ? {} : (own ?? settings);
        if (requests === undefined || per === undefined) return next();
        const store =
          settings.store === undefined ? memory : (host.services[settings.store] as RateStore);
        const { count, leftMs } = await store.hit(
          `${own ? endpoint.name : "*"} ${clientOf(request.address)}`,
          per,
          request,
        );
        if (count <= requests) return next();
        exchange.context.res.setHeader("retry-after", Math.max(1, Math.ceil(leftMs / 1000)));
        return exchange.refusal(failure(429));
      },
    };
  };
}
