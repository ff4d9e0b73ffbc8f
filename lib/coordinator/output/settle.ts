// Gives every part of a result the columns of the whole, from the parts alone. No step of the job runs again.
import { isDeepStrictEqual } from 'node:util';
import { readValues } from '../../core/shuffle/runs/run-file.ts';
import type { TaskResult } from '../../core/task/spec.ts';
import type { Row } from '../../core/values/row.ts';
import { type Runner, resultsOf } from '../../core/workers/runner.ts';
import type {
  Encoding,
  OutputColumn,
  Part,
  PartedFormat,
  WriteOptions,
  WrittenPart,
} from '../../io/formats/output/output-format.ts';
import { fileNameFor, writeOptionsFor } from '../../io/formats/output/part-sink.ts';
import { rewritePart, writePart } from '../../io/formats/output/parts.ts';
import type { PendingFile } from '../../io/storage/storage.ts';

/** What becomes one file if the output is a folder. Its parts are on this machine, unless it has been `sent` there. */
export interface OutputFile {
  name: string;
  parts: Part[];
  options: WriteOptions;
  sent?: PendingFile;
}

/** What these stages wrote, in order, with the columns of `encoding`. */
export async function settledFiles(
  stages: number[],
  runner: Runner,
  format: PartedFormat,
  encoding: Encoding,
  signal: AbortSignal,
): Promise<OutputFile[]> {
  const options = writeOptionsFor(encoding, encoding.columns as OutputColumn[]);
  const names = options.columns.map(({ name }) => name);
  const partsOf = ({ parts = [] }: TaskResult) => parts as WrittenPart[];
  const fits = (part: WrittenPart) => isDeepStrictEqual(part.names, names);
  const isDelivered = (part: WrittenPart) => part.sent && fits(part);
  const unsent = (result: TaskResult) => partsOf(result).flatMap((part) => (isDelivered(part) ? [] : part.path));
  const localPaths = (await runner.localFiles(stages, unsent)).values();

  async function settled(written: WrittenPart): Promise<Part> {
    if (isDelivered(written)) return written;
    const part = { ...written, path: localPaths.next().value as string };
    if (fits(part)) return part;
    const path = `${part.path}.settled`;
    if (part.names) return rewritePart(format, part, part.names, path, options, signal);
    return writePart(format, readValues([part.path]) as Iterable<Row[]>, path, options, signal);
  }

  const files = new Map<string, OutputFile>();
  for (const stage of stages) {
    for (const [task, result] of resultsOf(runner, [stage]).entries()) {
      for (const part of partsOf(result)) {
        const name = fileNameFor(encoding, part.below, stage, task);
        if (!files.has(name)) files.set(name, { name, parts: [], options, sent: fits(part) ? part.sent : undefined });
        files.get(name)?.parts.push(await settled(part));
      }
    }
  }
  return [...files.values()];
}
