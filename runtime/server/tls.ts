import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import type { FeatureMaker } from "../core/types.ts";
import type { ServerFeature } from "./server.ts";

/** The paths of PEM files. */
export interface TlsSettings {
  readonly cert: string;
  readonly key: string;
}

export function tls({ cert, key }: TlsSettings): FeatureMaker<ServerFeature> {
  return ({ config }) => ({
    createServer(options, listener) {
      try {
        return createServer(
          {
            ...options,
            cert: readFileSync(cert),
            key: readFileSync(key),
            handshakeTimeout: config.timeouts.headers,
            // By default, Node turns away a client that offers only HTTP/1.0.
            ALPNProtocols: ["http/1.1", "http/1.0"],
          },
          listener,
        );
      } catch (cause) {
        throw new Error(`the certificate ${cert} or its key ${key} cannot be used`, { cause });
      }
    },
  });
}
