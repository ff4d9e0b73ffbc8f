// What `bench joins` runs on: generated tables, or the user's own two.
import fs from 'node:fs';
import path from 'node:path';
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
import type { JoinArgument } from './join-job.ts';

/** What sets one pair of tables apart. */
export interface Shape {
  /** The small side's rows over the large side's. */
  size: number;
  /** Of generated tables: the share of the large side's rows that have a match, and the share that have one hot key. */
  share?: number;
  hotShare?: number;
}

export interface JoinData {
  largeRows: number;
  isGenerated: boolean;
  description: string;
  sizes: number[];
  tablesOf(shape: Shape): Promise<{ argument: JoinArgument; inputs: Record<string, FileInfo[]> }>;
}

export const DEFAULT_LARGE_ROWS = 400_000;
const SIZES = [0.001, 0.01, 0.1, 1];

const uniform = (seed: number): number => (mix(seed + 1) >>> 0) / 2 ** 32;
/** A different id for each customer, in no order. */
const idOf = (customer: number): number => Math.imul(customer + 1, 0x2545f491) & 0x3fffffff;

function sideOf(names: string[]) {
  const columns = names.map((name): NamedColumn => ({ name, type: name === 'customer' ? 'integer' : 'number' }));
  return { schema: schemaOf(columns), keys: ['customer'] };
}

/** Orders, and their customers. A customer's row is the shorter, so even as many customers are the side that is held. */
export function generatedData(largeRows: number, tempDir: string): JoinData {
  const folder = createFolder(tempDir);
  const large = sideOf(['order', 'customer', 'product', 'quantity', 'price', 'tax']);
  const small = sideOf(['customer', 'since', 'tier', 'lon', 'lat']);
  const write = ({ schema }: typeof large, rows: number, cellsOf: (row: number) => number[]) => {
    const file = path.join(folder, `${fs.readdirSync(folder).length}.csv`);
    fs.writeFileSync(file, `${schema.columns.map((column) => column.name)}\n`);
    for (let from = 0; from < rows; from += 10_000) {
      const lines = Array.from({ length: Math.min(10_000, rows - from) }, (_, i) => `${cellsOf(from + i)}\n`);
      fs.appendFileSync(file, lines.join(''));
    }
    return findFiles(file);
  };
  return {
    largeRows,
    isGenerated: true,
    description: `The data is generated: ${formatCount(largeRows)} orders, each of a random customer, joined with those customers.`,
    sizes: SIZES,
    async tablesOf({ size, share = 1, hotShare = 0 }) {
      const smallRows = Math.ceil(size * largeRows);
      const customerOf = (order: number) => {
        if (uniform(order) >= share) return smallRows + order;
        return uniform(order) < hotShare ? 0 : Math.floor(smallRows * uniform(largeRows + order));
      };
      const order = (i: number) => [i, idOf(customerOf(i)), i % 7919, 1 + (i % 9), (i % 9973) / 100, (i % 997) / 100];
      const customer = (i: number) => [idOf(i), 1990 + (i % 35), i % 5, (i % 17_977) / 100, (i % 8999) / 100];
      const inputs = { large: await write(large, largeRows, order), small: await write(small, smallRows, customer) };
      return { argument: { large, small, kept: 1 }, inputs };
    },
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
  const bytes = total(files, (file) => file.size);
  return {
    files,
    rows,
    bytes,
    columns: [...columns],
    positions,
    keys: positions.map((at) => names[at]),
    types: positions.map((at) => settled.get(names[at])?.type ?? columns[at].type),
    description: `${files[0].path}${files.length > 1 ? ` and ${files.length - 1} more` : ''} (${formatCount(rows)} rows, ${formatSize(bytes)}${isGenerated(files[0].path) ? ', generated' : ''})`,
  };
}

export async function givenData(givenLarge: GivenSide, givenSmall: GivenSide, run: Run): Promise<JoinData> {
  const large = await examine(givenLarge, run);
  const small = await examine(givenSmall, run);
  if (large.keys.length !== small.keys.length) throw new UsageError('Both sides need the same number of key columns.');
  if (small.bytes > large.bytes) throw new UsageError('The --small table is the larger of the two. Swap them.');
  // A key that is a number on one side and text on the other would match nothing.
  for (const [i, type] of large.types.entries()) {
    if (type === small.types[i] || (type !== 'text' && small.types[i] !== 'text')) continue;
    for (const side of [large, small]) side.columns[side.positions[i]] = { name: side.keys[i], type: 'text' };
  }
  const sides = {
    large: { schema: schemaOf(large.columns), keys: large.keys },
    small: { schema: schemaOf(small.columns), keys: small.keys },
  };
  const whole = small.rows / large.rows || 0;
  return {
    largeRows: large.rows,
    isGenerated: false,
    description:
      `The data is ${large.description}, joined with samples of ${small.description}. ` +
      'A smaller sample also matches fewer rows, so the two effects cannot be told apart.',
    // A sample of a handful of rows could come out empty.
    sizes: [...SIZES.filter((size) => size * large.rows >= 20 && 1.5 * size < whole), whole],
    tablesOf: async ({ size }) => ({
      argument: { ...sides, kept: size / whole || 1 },
      inputs: { large: large.files, small: small.files },
    }),
  };
}
