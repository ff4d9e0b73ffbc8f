// Writes a task's share of the result in the output's own format.
import fs from 'node:fs';
import { RunWriter } from '../../../core/shuffle/runs/run-file.ts';
import { MillraceError } from '../../../core/support/errors.ts';
import { checksumOf } from '../../../core/support/files.ts';
import { mapSideBySide } from '../../../core/support/side-by-side.ts';
import type { TaskContext } from '../../../core/task/context.ts';
import type { Row } from '../../../core/values/row.ts';
import type { FolderDraft, PendingFile } from '../../storage/storage.ts';
import { folderWriterFor } from '../../storage/stores.ts';
import { folderNameFor, partitionText } from '../input/partition-folders.ts';
import { cellOf, cellText } from './cell-text.ts';
import type {
  Encoding,
  OutputColumn,
  Part,
  PartedFormat,
  PartWriter,
  WriteOptions,
  WrittenPart,
} from './output-format.ts';
import { writeFile } from './whole-file.ts';
import { outputFormat } from './writers.ts';

const MAX_NAME_BYTES = 255;
const ROWS_PER_SIGN_OF_LIFE = 4096;

/** The settled columns. Failing those, a guess: the job's, its table's or the first row's. */
function expectedColumns({ columns, names, declared }: Encoding, first: Row): OutputColumn[] {
  const byName = new Map(declared?.map((column) => [column.name, column]));
  const expected = names ?? (declared ? [...byName.keys()] : Object.keys(first));
  return columns ?? expected.map((name) => byName.get(name) ?? { name, type: 'text' });
}

/** The `column=value` folder for a row. Disks and HDFS limit the length of a name. S3 has no folders to name. */
function partitionFolder(column: string, row: Row, { draft }: Encoding): string {
  const name = folderNameFor(column, cellOf(row, column));
  const bytes = Buffer.byteLength(name);
  if (bytes <= MAX_NAME_BYTES || /^s3/i.test(draft?.folder ?? '')) return name;
  throw new MillraceError(
    `--partition-by ${column}: the value that starts ${JSON.stringify(cellText(cellOf(row, column))?.slice(0, 40))} is too long for a folder's name, which would take ${bytes} bytes where ${MAX_NAME_BYTES} are allowed. Partition by a shorter column.`,
  );
}

const emptyPartition = (column: string): string =>
  `--partition-by ${column}: rows whose value is empty text are in the folder for null, and will read back as null.`;

/** The columns that name a folder are left out of the files in it. */
export function writeOptionsFor({ formulaGuard, folder }: Encoding, columns: OutputColumn[]): WriteOptions {
  const kept = columns.filter(({ name }) => !folder?.partitionBy.includes(name));
  return { columns: kept, formulaGuard };
}

/** Files sort as their rows do: by stage, and then by task. */
export function fileNameFor({ format, folder }: Encoding, below: string, stage: number, task: number): string {
  const number = [stage, task].map((each) => String(each).padStart(5, '0')).join('-');
  const extension = format === 'table' || format === 'lines' ? 'txt' : format;
  return `${folder?.within}${below}part-${number}.${extension}${folder?.gzip ? '.gz' : ''}`;
}

/** Makes a whole file of parts, and hands it to the folder that is being written. */
export async function sendParts(
  format: PartedFormat,
  parts: Part[],
  options: WriteOptions,
  name: string,
  draft: FolderDraft,
): Promise<PendingFile> {
  const scratch = `${parts[0].path}.whole`;
  const fill = (file: string) =>
    writeFile(file, name.endsWith('.gz'), (write) => format.joinParts(parts, write, options));
  // The draft says what its files' names start with.
  const ownName = name.replace(/part(?=[^/]*$)/, draft.stem);
  const sent = await (await folderWriterFor(draft.folder)).send(draft, ownName, fill, scratch);
  fs.rmSync(scratch, { force: true });
  return sent;
}

/** Keeps rows in a run file, to be encoded when the result's columns are known. */
function openStoredPart(path: string): PartWriter {
  const run = new RunWriter(path);
  let rows = 0;
  return {
    add(row) {
      const { length } = run.block.values;
      try {
        run.block.addValue(row);
      } catch (error) {
        run.block.values.length = length;
        throw error;
      }
      run.flushIfFull();
      rows++;
    },
    async finish() {
      run.finish();
      return { path, rows, checksum: checksumOf(path), guardedCells: 0 };
    },
  };
}

/**
 * Rows are encoded until one has a column that was not expected. That row and the task's later ones are stored, as a
 * part for each new column could make thousands. But a row that only the format can take begins a wider part.
 */
export async function partSink(stage: number, encoding: Encoding, context: TaskContext) {
  const format = (await outputFormat(encoding.format)) as PartedFormat;
  const partitionBy = encoding.folder?.partitionBy ?? [];
  const isTentative = !encoding.columns && !encoding.names;
  let parts: Promise<WrittenPart>[] = [];
  let writer: PartWriter | undefined;
  let about: Pick<WrittenPart, 'names' | 'below'>;
  let options: WriteOptions;
  let hasWidened = false;
  let isStoring = false;
  let folderCells: (string | null)[] = [];
  let rows = 0;

  function closePart(): void {
    const closed = about;
    if (writer) parts.push(writer.finish().then((part) => ({ ...part, ...closed, isTentative })));
    parts.at(-1)?.catch(() => {}); // It is awaited at the end.
    writer = undefined;
  }

  function openPart(row: Row): PartWriter {
    closePart();
    folderCells = partitionBy.map((name) => partitionText(cellOf(row, name)));
    const below = partitionBy.map((name) => `${partitionFolder(name, row, encoding)}/`).join('');
    about = { names: isStoring ? undefined : options.columns.map(({ name }) => name), below };
    const path = context.outputPath('part');
    return isStoring ? openStoredPart(path) : format.openPart(path, options);
  }

  function isInOtherFolder(row: Row): boolean {
    for (const name of partitionBy) if (cellOf(row, name) === '') context.warn(emptyPartition(name));
    return partitionBy.some((name, i) => partitionText(cellOf(row, name)) !== folderCells[i]);
  }

  function checkColumns(row: Row): void {
    const expected = new Set([...options.columns.map(({ name }) => name), ...partitionBy]);
    const added = Object.keys(row).flatMap((name): OutputColumn | [] =>
      expected.has(name) ? [] : { name, type: 'text' },
    );
    if (added.length === 0) return;
    options = { ...options, columns: [...options.columns, ...added] };
    if (!isStoring) closePart();
    hasWidened = isStoring = true;
  }

  function push(value: unknown, hasNewColumn?: unknown): void {
    const row = value as Row;
    if (rows === 0) options = writeOptionsFor(encoding, expectedColumns(encoding, row));
    if (hasNewColumn && isTentative) checkColumns(row);
    if ((partitionBy.length > 0 && isInOtherFolder(row)) || !writer) writer = openPart(row);
    try {
      writer.add(row);
    } catch (error) {
      if (!(isStoring && error instanceof MillraceError)) throw error;
      isStoring = false;
      writer = openPart(row);
      writer.add(row);
    }
    if (++rows % ROWS_PER_SIGN_OF_LIFE === 0) context.advance(0);
  }

  async function end(): Promise<void> {
    closePart();
    const { result } = context;
    const written = await Promise.all(parts);
    result.parts = written;
    result.stats.written.rows = rows;
    for (const part of written) result.stats.written.bytes += fs.statSync(part.path).size;
    const { draft } = encoding;
    const send = async (part: WrittenPart) => {
      const name = fileNameFor(encoding, part.below, stage, context.taskIndex);
      if (draft && !hasWidened) part.sent = await sendParts(format, [part], options, name, draft);
    };
    await context.whileWaiting(mapSideBySide(written, send));
    parts = [];
    rows = 0;
    hasWidened = isStoring = false;
  }

  return { push, end };
}
