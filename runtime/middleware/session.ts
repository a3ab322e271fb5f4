// A session lives in its cookie, sealed in the iron format, so that any server can open it.

import { createHash } from "node:crypto";
import { sign, unsign } from "cookie-signature";
import { defaults, seal, unseal } from "iron-webcrypto";
import type { Head } from "../core/response.ts";
import type { Exchange } from "../core/scope.ts";
import type { FeatureMaker } from "../core/types.ts";
import { Cookies } from "../http/cookies.ts";
import { checked, outputCheck, type Step } from "../validation/check.ts";
import { listed, sameSiteOnly } from "./origins.ts";

export interface SessionSettings {
  /** The first seals and signs. The others still open what they made. */
  readonly secrets: readonly string[];
  readonly cookie: string;
  /** In milliseconds. */
  readonly maxAge: number;
  readonly sameSite: "lax" | "strict" | "none";
  readonly secure?: boolean;
  readonly domain?: string;
}

export interface Session<Data, Given = Data> {
  /** `undefined` if the request has no session, or one that is forged, expired or of another shape. */
  readonly data: Data | undefined;
  /** Starts a session, or replaces it. Its time starts anew. An answer from 400 up undoes it. */
  set(data: Given): void;
  clear(): void;
}

/** What is sealed. Cookies outlive releases, so a change of this needs a new `v`. */
interface Contents {
  readonly v: 1;
  readonly expires: number;
  readonly json: string;
}

/** A Cache-Control that lets a shared cache keep the answer. */
const SHARED = /^(?!.*\b(?:private|no-store)\b).*\b(?:public|s-maxage|max-age)\b/i;

const SHORTEST_SECRET = 32;
/** Browsers drop a longer cookie without a word. */
const LONGEST_COOKIE = 4096;

/** The characters of a seal beside its ciphertext: a prefix, an id, two salts, a vector and a signature. */
const SEAL_FRAME = 214;
const CIPHER_BLOCK = 16;

function contentsOf(data: unknown, expires: number): Contents {
  const json = JSON.stringify(data, (_, value: unknown) =>
    typeof value === "bigint" ? String(value) : value,
  );
  return { v: 1, expires, json };
}

/** Sealing comes after the request's commit, too late to refuse a session, so its length is worked out. */
function sealedLength(contents: Contents): number {
  const blocks = Math.floor(Buffer.byteLength(JSON.stringify(contents)) / CIPHER_BLOCK) + 1;
  return SEAL_FRAME + Math.ceil((blocks * CIPHER_BLOCK * 4) / 3);
}

function idOf(secret: string): string {
  return createHash("sha256").update(`id ${secret}`).digest("hex").slice(0, 8);
}

class CookieSession implements Session<unknown> {
  data: unknown;
  expires = 0;
  isChanged = false;
  /** An older secret sealed it. */
  isStale = false;
  #wasCleared = false;
  readonly #res: Head;
  readonly #step: Step;
  readonly #settings: SessionSettings;

  constructor(step: Step, settings: SessionSettings, res: Head) {
    this.#res = res;
    this.#step = step;
    this.#settings = settings;
  }

  set(given: unknown): void {
    const { cookie, maxAge } = this.#settings;
    const data = checked(this.#step, given, outputCheck(true), "Session");
    const expires = Date.now() + maxAge;
    if (
      data !== undefined &&
      cookie.length + sealedLength(contentsOf(data, expires)) >= LONGEST_COOKIE
    )
      throw new Error("The session is too large for a cookie");
    this.#res.tooLate?.("its session");
    this.data = data;
    this.expires = expires;
    this.isChanged = true;
  }

  clear(): void {
    this.#res.tooLate?.("its session");
    this.data = undefined;
    this.isChanged = this.#wasCleared = true;
  }

  /** A request that fails signs no one in, but may sign them out. */
  rollBack(): void {
    this.isChanged = this.#wasCleared;
    if (this.#wasCleared) this.clear();
  }
}

/** `step` checks the session's data. Without it, there are only signed cookies. */
export function session(settings: SessionSettings, step?: Step): FeatureMaker {
  const secrets = listed(settings.secrets);
  const [secret] = secrets;
  if (secret === undefined || secrets.some((one) => one.length < SHORTEST_SECRET)) {
    throw new Error(`session: each secret must have at least ${SHORTEST_SECRET} characters`);
  }
  const id = idOf(secret);
  const byId = Object.fromEntries(secrets.map((one) => [idOf(one), one]));

  async function load({ request, context }: Exchange, step: Step): Promise<CookieSession> {
    const loaded = new CookieSession(step, settings, context.res);
    const sealed = new Cookies(request).get(settings.cookie);
    if (typeof sealed !== "string") return loaded;
    const contents = (await unseal(sealed, byId, defaults).catch(() => undefined)) as
      Contents | undefined;
    if (contents?.v !== 1 || contents.expires <= Date.now()) return loaded;
    const check = outputCheck(true);
    const data = step(JSON.parse(contents.json), check, undefined);
    return check.faults.length > 0
      ? loaded
      : Object.assign(loaded, {
          data,
          expires: contents.expires,
          isStale: sealed.split("*")[1] !== id,
        });
  }

  async function save(
    { data, expires }: CookieSession,
    { context, host }: Exchange,
    key: string,
  ): Promise<void> {
    const value =
      data === undefined
        ? ""
        : await seal(contentsOf(data, expires), { id, secret: key }, defaults);
    context.res.setCookie(settings.cookie, value, {
      maxAge: data === undefined ? 0 : Math.ceil((expires - Date.now()) / 1000),
      sameSite: settings.sameSite,
      secure:
        settings.secure ??
        (settings.sameSite === "none" || (host.mode !== "development" && host.mode !== "test")),
      ...(settings.domain && { domain: settings.domain }),
    });
  }

  // The name is signed too, so that a value cannot be moved to another cookie.
  const signed = (name: string, value: string): string => sign(value, `${name}=${secret}`);
  const unsigned = (name: string, value: string): string | false =>
    secrets.map((one) => unsign(value, `${name}=${one}`)).find((result) => result !== false) ??
    false;

  return () => ({
    layer(exchange, next) {
      if (!exchange.endpoint) return next();
      exchange.context.res.sign = signed;
      exchange.request.unsign = unsigned;
      return sameSiteOnly(exchange, async () => {
        if (!step) return next();
        const current = await load(exchange, step);
        Object.assign(exchange.context, { session: current });
        const answer = await exchange.settle(next);
        if (answer.status >= 400) current.rollBack();
        // Sealed anew, so that the old secret can go; but a shared cache must not hand it to others.
        const renews =
          current.isStale &&
          answer.status < 400 &&
          !SHARED.test(String(exchange.context.res.values?.get("cache-control")));
        if (current.isChanged || renews) await save(current, exchange, secret);
        return answer;
      });
    },
  });
}
