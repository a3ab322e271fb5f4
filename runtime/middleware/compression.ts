import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import Negotiator from "negotiator";
import type { FeatureMaker } from "../core/types.ts";

export interface CompressionSettings {
  /** Smaller bodies are sent as they are. */
  readonly threshold: number;
}

const TEXT = /^text\/|[/+](?:json|xml|yaml|javascript)\b/;

/** Browsers name gzip first with no preference meant, so brotli wins wherever it is taken. */
function encodingFor(accepted: string): string | undefined {
  const negotiator = new Negotiator({ headers: { "accept-encoding": accepted } });
  return ["br", "gzip"].find((one) => negotiator.encoding([one]));
}

/** Brotli's default quality is meant for files that are compressed once. */
const QUICK = { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } };

export function compression({ threshold }: CompressionSettings): FeatureMaker {
  return () => ({
    async layer(exchange, next) {
      const answer = await exchange.settle(next);
      const { body } = answer;
      const { res } = exchange.context;
      if (typeof body !== "string" && !(body instanceof Uint8Array)) return answer;
      const headers = res.outgoing(answer.contentType);
      const isSettled =
        "content-encoding" in headers ||
        "etag" in headers ||
        String(headers["cache-control"]).includes("no-transform");
      if (
        isSettled ||
        !TEXT.test(String(headers["content-type"])) ||
        Buffer.byteLength(body) < threshold
      )
        return answer;
      res.setHeader("vary", "Accept-Encoding");
      const encoding = encodingFor(exchange.request.header("accept-encoding") ?? "identity");
      if (encoding === undefined) return answer;
      const packed = await (encoding === "br"
        ? promisify(brotliCompress)(body, QUICK)
        : promisify(gzip)(body));
      res.setHeader("content-encoding", encoding);
      return { ...answer, body: packed };
    },
  });
}
