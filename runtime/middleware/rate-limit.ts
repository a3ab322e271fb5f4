import { andThen, awaitable, type Awaitable } from "../core/async.ts";
import { failure, refuse } from "../core/errors.ts";
import type { FeatureMaker, HttpResponse, RequestInfo, Scope } from "../core/types.ts";

export interface RateLimitSettings {
  /** Without these two, only endpoints with a limit of their own have one. */
  readonly requests?: number;
  /** In milliseconds. */
  readonly per?: number;
  /** The name of a service that is a `RateStore`. */
  readonly store?: string;
}

interface Hits {
  readonly count: number;
  readonly leftMs: number;
}

export interface RateStore {
  /**
   * Counts a request in the current window of `key`, which opens with its first request. Gives
   * the count so far, and the milliseconds that are left.
   */
  hit(key: string, windowMs: number, request: RequestInfo): Awaitable<Hits>;
}

export interface CreatesStore {
  create(context: never): Awaitable<RateStore>;
}

/** Past this many clients in one window, the oldest are forgotten. */
const MOST_KEYS = 100_000;

interface Window {
  count: number;
  readonly ends: number;
}

class MemoryStore implements RateStore {
  /** By the length of the window. Within one, the order of entry is the order of expiry. */
  private readonly windows = new Map<number, Map<string, Window>>();

  hit(key: string, windowMs: number): Hits {
    const now = performance.now();
    let entries = this.windows.get(windowMs);
    if (!entries) this.windows.set(windowMs, (entries = new Map<string, Window>()));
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
  if (!address.includes(":")) return address;
  if (address.includes(".")) return address.replace(/^::ffff:/i, "");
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
  return (app) => {
    const memory = new MemoryStore();
    return {
      wrapRequest(next, route) {
        const own = route.name === undefined ? undefined : route.rateLimit;
        const { requests, per } = own === false || route.quiet ? {} : (own ?? settings);
        if (requests === undefined || per === undefined) return next;
        const prefix = `${own ? route.name : "*"} `;
        const decide = ({ count, leftMs }: Hits, scope: Scope): Awaitable<HttpResponse> => {
          if (count <= requests) return next(scope);
          scope.headers.setHeader("retry-after", Math.max(1, Math.ceil(leftMs / 1000)));
          return refuse(failure(429), scope);
        };
        return (scope) => {
          const { req } = scope.context;
          const store =
            settings.store === undefined ? memory : (app.services[settings.store] as RateStore);
          const hits = awaitable(store.hit(prefix + clientOf(req.address), per, req));
          return andThen(hits as Awaitable<Hits>, scope, decide);
        };
      },
    };
  };
}
