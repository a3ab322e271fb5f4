export interface FileOptions {
  /** The folder that a path may not leave. Default: the working folder. */
  readonly root?: string | undefined;
  /** Default: the one that the endpoint declares, else by the ending of the name. */
  readonly contentType?: string | undefined;
  /** The name under which a browser saves it. */
  readonly filename?: string | undefined;
  /** A browser shows it although it has a name. */
  readonly inline?: boolean | undefined;
}

export type FileSource =
  | string
  | Uint8Array
  | ArrayBuffer
  | Blob
  | AsyncIterable<Uint8Array | string>
  | ReadableStream<Uint8Array>;

/** Made by `sendFile`. */
export class Download {
  readonly source: FileSource;
  readonly options: FileOptions;

  constructor(source: FileSource, options: FileOptions) {
    this.source = source;
    this.options = options;
  }
}

/** Answers with a file: one at a path within `root`, bytes, a `Blob`, or a stream. */
export function sendFile(source: FileSource, options: FileOptions = {}): Download {
  return new Download(source, options);
}
