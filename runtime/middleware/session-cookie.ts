// A session lives in its cookie, encrypted in the iron format, so that any server can open it.

import { createHash } from "node:crypto";
import { defaults, seal, unseal } from "iron-webcrypto";
import type { Awaitable } from "../core/async.ts";

/** What is encrypted. Cookies outlive releases, so a change of this needs a new `v`. */
export interface Contents {
  readonly v: 1;
  readonly expires: number;
  readonly json: string;
}

export interface Opened extends Contents {
  /** An older secret encrypted it. */
  readonly isStale: boolean;
}

/** The characters of a seal beside its ciphertext: a prefix, an id, two salts, a vector and a signature. */
const SEAL_FRAME = 214;
const CIPHER_BLOCK = 16;

/** The characters of cookies that are remembered: about 12,000 small sessions. */
const CACHE_SIZE = 4 * 2 ** 20;

export function contentsOf(data: unknown, expires: number): Contents {
  const json = JSON.stringify(data, (_, value: unknown) =>
    typeof value === "bigint" ? String(value) : value,
  );
  return { v: 1, expires, json };
}

/** Encryption comes after the request's commit, too late to refuse a session, so its length is worked out. */
export function sealedLength(contents: Contents): number {
  const blocks = Math.floor(Buffer.byteLength(JSON.stringify(contents)) / CIPHER_BLOCK) + 1;
  return SEAL_FRAME + Math.ceil((blocks * CIPHER_BLOCK * 4) / 3);
}

function idOf(secret: string): string {
  return createHash("sha256").update(`id ${secret}`).digest("hex").slice(0, 8);
}

export class CookieCipher {
  private readonly current: { id: string; secret: string };
  private readonly secretsById: Record<string, string>;
  /** A browser sends the same cookie again and again. Only those that have proved genuine are kept. */
  private readonly cache = new Map<string, Opened>();
  private cachedSize = 0;

  /** `secret` encrypts. All of `secrets` decrypt. */
  constructor(secret: string, secrets: readonly string[]) {
    this.current = { id: idOf(secret), secret };
    this.secretsById = Object.fromEntries(secrets.map((one) => [idOf(one), one]));
  }

  seal(contents: Contents): Promise<string> {
    return seal(contents, this.current, defaults);
  }

  /** Gives nothing for a cookie that is forged, or of another format. It may have expired. */
  open(sealed: string): Awaitable<Opened | undefined> {
    return this.cache.get(sealed) ?? this.decrypt(sealed);
  }

  private async decrypt(sealed: string): Promise<Opened | undefined> {
    const contents = (await unseal(sealed, this.secretsById, defaults).catch(() => undefined)) as
      Contents | undefined;
    if (contents?.v !== 1) return undefined;
    const { v, expires, json } = contents;
    const opened = { v, expires, json, isStale: sealed.split("*")[1] !== this.current.id };
    if (!this.cache.has(sealed)) this.remember(sealed, opened);
    return opened;
  }

  private remember(sealed: string, opened: Opened): void {
    if (this.cachedSize > CACHE_SIZE) {
      for (const oldest of this.cache.keys()) {
        this.cache.delete(oldest);
        if ((this.cachedSize -= oldest.length) < CACHE_SIZE * 0.9) break;
      }
    }
    // The copy lets go of the whole Cookie header, of which `sealed` is a slice.
    this.cache.set(Buffer.from(sealed).toString(), opened);
    this.cachedSize += sealed.length;
  }
}
