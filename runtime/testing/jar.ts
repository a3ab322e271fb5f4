import { parseSetCookie } from "cookie";

interface Kept {
  readonly name: string;
  /** As it was sent. */
  readonly text: string;
  readonly path: string;
  readonly expires: number;
}

/** Keeps cookies as a browser does for one site. */
export class CookieJar {
  private kept: Kept[] = [];

  get(name: string): string | undefined {
    const text = this.fresh().find((cookie) => cookie.name === name)?.text;
    return text === undefined ? undefined : parseSetCookie(`_=${text}`).value;
  }

  set(name: string, value: string): void {
    this.keep({ name, text: encodeURIComponent(value), path: "/", expires: Infinity });
  }

  clear(): void {
    this.kept = [];
  }

  /** Sends a request with its cookies, and keeps those of the answer. */
  async around(request: Request, send: (request: Request) => Promise<Response>): Promise<Response> {
    const { pathname } = new URL(request.url);
    const pairs = this.fresh()
      .filter(({ path }) => `${pathname}/`.startsWith(path.replace(/\/?$/, "/")))
      .sort((one, other) => other.path.length - one.path.length)
      .map(({ name, text }) => `${name}=${text}`);
    if (pairs.length > 0)
      request.headers.set(
        "cookie",
        [request.headers.get("cookie") ?? [], ...pairs].flat().join("; "),
      );
    const response = await send(request);
    for (const line of response.headers.getSetCookie()) {
      const {
        name,
        value = "",
        path,
        maxAge,
        expires,
      } = parseSetCookie(line, { decode: (text) => text });
      this.keep({
        name,
        text: value,
        path: path ?? (pathname.replace(/\/[^/]*$/, "") || "/"),
        expires:
          maxAge === undefined ? (expires?.getTime() ?? Infinity) : Date.now() + maxAge * 1000,
      });
    }
    return response;
  }

  private fresh(): Kept[] {
    return this.kept.filter(({ expires }) => expires > Date.now());
  }

  private keep(cookie: Kept): void {
    this.kept = [
      ...this.kept.filter(({ name, path }) => name !== cookie.name || path !== cookie.path),
      cookie,
    ];
  }
}
