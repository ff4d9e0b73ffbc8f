// Writes a task's share of the result in the output's own format.
import fs from 'node:fs';
import { MillraceError } from '../../../core/support/errors.ts';
import { mapSideBySide } from '../../../core/support/side-by-side.ts';
import type { TaskContext } from '../../../core/task/context.ts';
import type { Row } from '../../../core/values/row.ts';
import type { FolderDraft, PendingFile } from '../../storage/storage.ts';
import { folderWriterFor } from '../../storage/stores.ts';
import { folderNameFor, partitionText } from '../input/partition-folders.ts';
import { cellOf, cellText } from './cell-text.ts';
import type { Encoding, OutputColumn, PartedFormat, PartWriter, WriteOptions, WrittenPart } from './output-format.ts';
import { writeFile } from './whole-file.ts';
import { outputFormat } from './writers.ts';

const MAX_NAME_BYTES = 255;
const ROWS_PER_SIGN_OF_LIFE = 4096;

/** The settled columns. Failing those, the ones with these names, as far as they are declared. */
function columnsNamed(names: readonly string[], { columns, declared }: Encoding): OutputColumn[] {
  const byName = new Map(declared?.map((column) => [column.name, column]));
  return columns ?? names.map((name) => byName.get(name) ?? { name, type: 'text' });
}

/** The columns that a part is written with. If they turn out not to be the result's, its stage runs again. */
const expectedColumns = (encoding: Encoding, first: Row): OutputColumn[] =>
  columnsNamed(encoding.names ?? encoding.declared?.map(({ name }) => name) ?? Object.keys(first), encoding);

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
function writeOptionsFor({ formulaGuard, folder }: Encoding, columns: OutputColumn[]): WriteOptions {
  const kept = columns.filter(({ name }) => !folder?.partitionBy.includes(name));
  return { columns: kept, formulaGuard, tableName: 'result' };
}

/** Files sort as their rows do: by stage, and then by task. */
export function fileNameFor({ format, folder }: Encoding, below: string, stage: number, task: number): string {
  const number = [stage, task].map((each) => String(each).padStart(5, '0')).join('-');
  const extension = format === 'table' || format === 'lines' ? 'txt' : format;
  return `${folder?.within}${below}part-${number}.${extension}${folder?.gzip ? '.gz' : ''}`;
}

/** Makes a whole file of one part, and hands it to the folder that is being written. */
export async function sendPart(part: WrittenPart, encoding: Encoding, draft: FolderDraft): Promise<PendingFile> {
  const format = (await outputFormat(encoding.format)) as PartedFormat;
  // The part of an empty result is in no partition, so it must have the partition columns itself.
  const placed = part.rows > 0 ? encoding : { ...encoding, folder: undefined };
  const options = writeOptionsFor(placed, columnsNamed(part.names, encoding));
  const file = `${part.path}.whole`;
  await writeFile(file, encoding.folder?.gzip === true, (write) => format.joinParts([part], write, options));
  // The draft says what its files' names start with.
  const name = (part.fileName as string).replace(/part(?=[^/]*$)/, draft.stem);
  const sent = await (await folderWriterFor(draft.folder)).send(draft, name, file);
  for (const each of [part.path, file]) fs.rmSync(each, { force: true });
  return sent;
}

export async function partSink(stage: number, encoding: Encoding, context: TaskContext) {
  const format = (await outputFormat(encoding.format)) as PartedFormat;
  const partitionBy = encoding.folder?.partitionBy ?? [];
  let parts: Promise<WrittenPart>[] = [];
  let writer: PartWriter | undefined;
  let about: Pick<WrittenPart, 'names' | 'fileName'>;
  let folderCells: (string | null)[] = [];
  let rows = 0;

  function closePart(): void {
    const closed = about;
    if (writer) parts.push(writer.finish().then((part) => ({ ...part, ...closed })));
    parts.at(-1)?.catch(() => {}); // It is awaited at the end.
    writer = undefined;
  }

  function openPart(row: Row): PartWriter {
    closePart();
    folderCells = partitionBy.map((name) => partitionText(cellOf(row, name)));
    const columns = expectedColumns(encoding, row);
    const below = partitionBy.map((name) => `${partitionFolder(name, row, encoding)}/`).join('');
    const fileName = encoding.folder && fileNameFor(encoding, below, stage, context.taskIndex);
    about = { names: columns.map(({ name }) => name), fileName };
    return format.openPart(context.outputPath('part'), writeOptionsFor(encoding, columns));
  }

  function isInOtherFolder(row: Row): boolean {
    for (const name of partitionBy) if (cellOf(row, name) === '') context.warn(emptyPartition(name));
    return partitionBy.some((name, i) => partitionText(cellOf(row, name)) !== folderCells[i]);
  }

  function push(row: unknown): void {
    if ((partitionBy.length > 0 && isInOtherFolder(row as Row)) || !writer) writer = openPart(row as Row);
    writer.add(row as Row);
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
      if (draft) part.sent = await sendPart(part, encoding, draft);
    };
    await context.whileWaiting(mapSideBySide(written, send));
    parts = [];
    rows = 0;
  }

  return { push, end };
}
