// A session lives in its cookie, encrypted in the iron format, so that any server can open it.

import { createHash } from "node:crypto";
import { seal, sealedLength, unseal } from "./iron.ts";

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

/** The characters of cookies that are remembered: about 12,000 small sessions. */
const CACHE_SIZE = 4 * 2 ** 20;

export function contentsOf(data: unknown, expires: number): Contents {
  const json = JSON.stringify(data, (_, value: unknown) =>
    typeof value === "bigint" ? String(value) : value,
  );
  return { v: 1, expires, json };
}

function idOf(secret: string): string {
  return createHash("sha256").update(`id ${secret}`).digest("hex").slice(0, 8);
}

export class CookieCipher {
  private readonly current: { id: string; secret: string };
  private readonly secretsById: ReadonlyMap<string, string>;
  /** A browser sends the same cookie again and again. Only those that have proved genuine are kept. */
  private readonly cache = new Map<string, Opened>();
  private cachedSize = 0;

  /** `secret` encrypts. All of `secrets` decrypt. */
  constructor(secret: string, secrets: readonly string[]) {
    this.current = { id: idOf(secret), secret };
    this.secretsById = new Map(secrets.map((one) => [idOf(one), one]));
  }

  seal(contents: Contents): string {
    return seal(JSON.stringify(contents), this.current.id, this.current.secret);
  }

  /** Encryption comes after the request's commit, too late to refuse a session, so its length is worked out. */
  lengthOf(contents: Contents): number {
    return sealedLength(JSON.stringify(contents), this.current.id);
  }

  /** Gives nothing for a cookie that is forged, or of another format. It may have expired. */
  open(sealed: string): Opened | undefined {
    return this.cache.get(sealed) ?? this.decrypt(sealed);
  }

  private decrypt(sealed: string): Opened | undefined {
    const unsealed = unseal(sealed, this.secretsById);
    const contents = unsealed && (JSON.parse(unsealed.text) as Contents | null);
    if (contents?.v !== 1) return undefined;
    const { v, expires, json } = contents;
    const opened = { v, expires, json, isStale: unsealed?.id !== this.current.id };
    this.remember(sealed, opened);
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
