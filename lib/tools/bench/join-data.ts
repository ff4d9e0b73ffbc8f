// What `bench joins` runs on: generated tables, or the user's own two.
import fs from 'node:fs';
import path from 'node:path';
import type { Settings } from '../../coordinator/options/check-options.ts';
import type { NamedColumn } from '../../core/job/table.ts';
import type { FileInfo } from '../../core/plan/input-format.ts';
import { UsageError } from '../../core/support/errors.ts';
import { formatCount, formatSize } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { mix } from '../../core/values/keys/keys.ts';
import { createFolder } from '../../core/workers/workspace.ts';
import { findFiles } from '../../io/formats/input/find/find-files.ts';
import { matchColumns } from '../../io/formats/input/match-columns.ts';
import { type Described, type Run, schemaOf, survey } from '../convert/survey.ts';
import { isGenerated } from '../data/generate.ts';
import type { JoinArgument, JoinSide } from './join-job.ts';

export type Sweep = 'size' | 'workers' | 'share' | 'skew';

/** One step of a sweep: a pair of tables. */
export interface JoinPoint {
  sweep: Sweep;
  smallRows: number;
  /** Every strategy is timed here. */
  isUsual: boolean;
  /** Of generated tables: the share of the large side's rows that have a match, and the share that have one hot key. */
  share?: number;
  hotShare?: number;
  /** In place of --workers. */
  workers?: number;
  argument: JoinArgument;
  inputs(): Promise<Record<string, FileInfo[]>>;
}

export interface JoinData {
  largeRows: number;
  isGenerated: boolean;
  description: string;
  points: JoinPoint[];
}

export const DEFAULT_LARGE_ROWS = 200_000;
/**
 * The small side's rows over the large side's. With two workers, broadcast loses clearly only once the small side is
 * much the larger. With more it loses sooner, and there is less memory for each copy of the table.
 */
const sizesFor = (workers: number): number[] => [1 / 64, 1 / 16, 1 / 4, 1, workers <= 2 ? 8 : 4];
/** The size at which every strategy is timed, and the sweeps of matches and of skew are run. */
const USUAL_SIZE = 1 / 16;
const SHARES = [0.05];
const HOT_SHARES = [0.5, 0.9];

const uniform = (seed: number): number => (mix(seed + 1) >>> 0) / 2 ** 32;
/** A different id for each customer, in no order. */
const idOf = (customer: number): number => Math.imul(customer + 1, 0x2545f491) & 0x3fffffff;

function writeCsv(file: string, header: string, rows: number, line: (row: number) => string): Promise<FileInfo[]> {
  fs.writeFileSync(file, `${header}\n`);
  for (let from = 0; from < rows; from += 10_000) {
    let text = '';
    for (let row = from; row < Math.min(rows, from + 10_000); row++) text += `${line(row)}\n`;
    fs.appendFileSync(file, text);
  }
  return findFiles(file);
}

/** Orders and their customers. Each sweep changes one thing about them. */
export function generatedData(largeRows: number, { tempDir, workers }: Settings): JoinData {
  const folder = createFolder(tempDir);
  const side = (columns: Record<string, NamedColumn['type']>) => ({
    schema: schemaOf(Object.entries(columns).map(([name, type]) => ({ name, type }))),
    keys: ['customer'],
  });
  const argument = {
    large: side({
      order: 'integer',
      customer: 'integer',
      product: 'integer',
      quantity: 'integer',
      price: 'number',
      tax: 'number',
    }),
    small: side({
      customer: 'integer',
      since: 'integer',
      lon: 'number',
      lat: 'number',
      balance: 'number',
      credit: 'number',
      score: 'number',
    }),
    kept: 1,
  };
  const headerOf = ({ schema }: JoinSide) => schema.columns.map(({ name }) => name).join();
  const files = new Map<string, Promise<FileInfo[]>>();
  const fileOnce = (name: string, header: string, rows: number, line: (row: number) => string) => {
    const file = files.get(name) ?? writeCsv(path.join(folder, name), header, rows, line);
    files.set(name, file);
    return file;
  };
  const pointAt = (sweep: Sweep, { size = USUAL_SIZE, share = 1, hotShare = 0 }): JoinPoint => {
    const smallRows = Math.ceil(size * largeRows);
    // The orders are listed customer by customer. In a random order, each look-up would miss the processor's cache, and
    // the two strategies would be nearly level over many sizes, with no sharp turning point.
    const customerOf = (order: number) => {
      const draw = uniform(order);
      if (draw >= share) return smallRows + order;
      return draw < hotShare ? 0 : Math.floor((order * smallRows) / largeRows);
    };
    const order = (row: number) =>
      `${row},${idOf(customerOf(row))},${row % 7919},${1 + (row % 9)},${(row % 9973) / 100},${(row % 997) / 100}`;
    const customer = (row: number) =>
      `${idOf(row)},${1990 + (row % 35)},${[17_977, 8999, 99_991, 49_999, 997].map((most) => (row % most) / 100)}`;
    const inputs = async () => ({
      large: await fileOnce(`orders-${size}-${share}-${hotShare}.csv`, headerOf(argument.large), largeRows, order),
      small: await fileOnce(`customers-${size}.csv`, headerOf(argument.small), smallRows, customer),
    });
    return { sweep, smallRows, isUsual: sweep === 'size' && size === USUAL_SIZE, share, hotShare, argument, inputs };
  };
  return {
    largeRows,
    isGenerated: true,
    description:
      `The data is generated: ${formatCount(largeRows)} orders of about 35 bytes, listed by customer and joined with their customers, of about 45 bytes. ` +
      'The customers are the right side, called the small side here. Every strategy but auto holds them, however many they are.',
    points: [
      ...sizesFor(workers).map((size) => pointAt('size', { size })),
      ...SHARES.map((share) => pointAt('share', { share })),
      ...HOT_SHARES.map((hotShare) => pointAt('skew', { hotShare })),
    ],
  };
}

export type GivenSide = { described: Described; keys: string[] };

/** Reads one of the user's tables, for its number of rows and the types of its columns. */
async function examine({ described, keys }: GivenSide, run: Run) {
  const { files, settled } = described;
  const names = described.columns.map(({ name }) => name);
  const wanted = keys.map((name): NamedColumn => ({ name, type: 'text' }));
  const positions = matchColumns(files[0].path, names, wanted);
  const { rows, columns } = await survey(described, run);
  const size = formatSize(total(files, (file) => file.size));
  return {
    files,
    rows,
    columns: [...columns],
    positions,
    keys: positions.map((at) => names[at]),
    types: positions.map((at) => settled.get(names[at])?.type ?? columns[at].type),
    description: `${files[0].path}${files.length > 1 ? ` and ${files.length - 1} more` : ''} (${formatCount(rows)} rows, ${size}${isGenerated(files[0].path) ? ', generated' : ''})`,
  };
}

/** 100, 10,000, 100,000, 300,000, 1,000,000… and last, all the rows. Below 10,000 little changes. */
function sizesUpTo(most: number): number[] {
  const sizes = [100, most < 100_000 ? 1000 : 10_000];
  for (let size = 10 * sizes[1]; size < most; size *= 10) sizes.push(size, 3 * size);
  return [...sizes.filter((size) => size < most), most];
}

export async function givenData(givenLarge: GivenSide, givenSmall: GivenSide, run: Run): Promise<JoinData> {
  const large = await examine(givenLarge, run);
  const small = await examine(givenSmall, run);
  if (large.keys.length !== small.keys.length) throw new UsageError('Both sides need the same number of key columns.');
  // A key that is a number on one side and text on the other would match nothing.
  for (const [i, type] of large.types.entries()) {
    if (type === small.types[i] || (type !== 'text' && small.types[i] !== 'text')) continue;
    for (const side of [large, small]) side.columns[side.positions[i]] = { name: side.keys[i], type: 'text' };
  }
  const sides = {
    large: { schema: schemaOf(large.columns), keys: large.keys },
    small: { schema: schemaOf(small.columns), keys: small.keys },
  };
  const inputs = async () => ({ large: large.files, small: small.files });
  return {
    largeRows: large.rows,
    isGenerated: false,
    description:
      `The data is ${large.description}, joined with samples of ${small.description}. ` +
      'A smaller sample also matches fewer rows, so the two effects cannot be told apart.',
    points: sizesUpTo(small.rows).map((smallRows) => {
      return {
        sweep: 'size',
        smallRows,
        isUsual: true,
        argument: { ...sides, kept: smallRows / (small.rows || 1) },
        inputs,
      };
    }),
  };
}
