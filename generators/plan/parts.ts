// Formats a file part by part, so that a change costs prettier only the parts that it touches.

import type { Output } from "../output.ts";
import type { Format } from "./format.ts";
import { hashOf } from "./manifest.ts";

/** For each part of a file: the hash of its unformatted text, and its length in the file. */
export type Layout = readonly (readonly [source: string, length: number])[];

export interface FormattedFile {
  readonly text: string;
  readonly layout: Layout | undefined;
}

const GAP = "\n\n";
const SEAM = `${GAP}// Whelk cuts here.${GAP}`;

/** In characters. Each call of prettier has a cost, and a long text has a greater one in memory. */
const BATCH = 16_000;

function partsOf({ text, layout = [] }: FormattedFile): Map<string, string> {
  let start = 0;
  return new Map(
    layout.map(([source, length]) => {
      const part = text.slice(start, start + length);
      start += length + GAP.length;
      return [source, part];
    }),
  );
}

function batchesOf(parts: Iterable<[string, string]>): [string, string][][] {
  const batches: [string, string][][] = [];
  let size = BATCH;
  for (const part of parts) {
    if (size >= BATCH) [size, batches[batches.length]] = [0, []];
    batches.at(-1)?.push(part);
    size += part[1].length;
  }
  return batches;
}

/** `old` is the file as it stands. `advance` is told how many characters have been formatted. */
export async function formatIncrementally(
  output: Output,
  old: FormattedFile | undefined,
  format: Format,
  advance: (size: number) => void,
): Promise<FormattedFile> {
  const { path, parts } = output;
  if (!parts) return { text: await format(output), layout: undefined };
  const done = old ? partsOf(old) : new Map<string, string>();
  const sources = parts.map((part): [string, string] => [hashOf(part), part]);
  const formatBatch = async (batch: [string, string][]): Promise<void> => {
    const text = batch.map(([, part]) => part).join(SEAM);
    const results = (await format({ path, text })).trimEnd().split(SEAM);
    if (results.length !== batch.length) throw new Error(`The parts of ${path} have run together`);
    batch.forEach(([source], index) => done.set(source, results[index] ?? ""));
    advance(text.length);
  };
  await Promise.all(batchesOf(sources.filter(([source]) => !done.has(source))).map(formatBatch));
  const texts = sources.map(([source]) => done.get(source) ?? "");
  return {
    text: `${texts.join(GAP)}\n`,
    layout: sources.map(([source], index) => [source, texts[index]?.length ?? 0]),
  };
}
