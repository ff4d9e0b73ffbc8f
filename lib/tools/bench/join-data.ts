// What `bench joins` runs on: generated tables, or the user's own two.
import fs from 'node:fs';
import path from 'node:path';
import type { Settings } from '../../coordinator/settings.ts';
import { findFiles } from '../../formats/find.ts';
import { matchColumns } from '../../formats/match-columns.ts';
import type { NamedColumn } from '../../job/table.ts';
import type { FileInfo } from '../../storage/storage.ts';
import { createFolder } from '../../storage/workspace.ts';
import { UsageError } from '../../support/errors.ts';
import { mix } from '../../values/keys.ts';
import { describeFiles, type Run, schemaOf, survey } from '../convert/survey.ts';
import type { JoinArgument } from './join-job.ts';

/** One pair of tables, with the small one at each of its sizes. */
export interface JoinCase {
  keys: string;
  largeRows: number;
  steps: { rows: number; argument: JoinArgument; inputs(): Promise<Record<string, FileInfo[]>> }[];
}

/** 100, 10,000, 100,000, 300,000, 1,000,000… and last, all the rows. Below 10,000 little changes. */
function sizesUpTo(most: number): number[] {
  const sizes = [100, most < 100_000 ? 1000 : 10_000];
  for (let size = 10 * sizes[1]; size < most; size *= 10) sizes.push(size, 3 * size);
  return [...sizes.filter((size) => size < most), most];
}

async function writeCsv(
  file: string,
  header: string,
  rows: number,
  line: (row: number) => string,
): Promise<FileInfo[]> {
  if (!fs.existsSync(file)) {
    fs.writeFileSync(file, `${header}\n`);
    for (let from = 0; from < rows; from += 50_000) {
      fs.appendFileSync(
        file,
        Array.from({ length: Math.min(50_000, rows - from) }, (_, i) => `${line(from + i)}\n`).join(''),
      );
    }
  }
  return findFiles(file);
}

/** Wide rows fill a worker's memory in few rows, which keeps the benchmark short. */
const NOTES = 'generated '.repeat(28);

/** Orders and their customers. Every order has a customer only when the small side has grown to as many rows. */
export function generatedCases(rows: number, tempDir: string): JoinCase[] {
  const folder = createFolder(tempDir);
  const uniform = (row: number) => (mix(row + 1) >>> 0) / 2 ** 32;
  const side = (columns: Record<string, NamedColumn['type']>) => ({
    schema: schemaOf(Object.entries(columns).map(([name, type]) => ({ name, type }))),
    keys: ['customer'],
  });
  const argument = {
    large: side({ order: 'integer', customer: 'integer', amount: 'number', notes: 'text' }),
    small: side({ customer: 'integer', name: 'text', since: 'integer', notes: 'text' }),
    share: 1,
  };
  // Skewed: half of the orders are one customer's.
  const customers = {
    even: (row: number) => Math.floor(rows * uniform(row)),
    skewed: (row: number) => Math.max(0, Math.floor(rows * (2 * uniform(row) - 1))),
  };

  return Object.entries(customers).map(([keys, customerOf]) => ({
    keys,
    largeRows: rows,
    steps: sizesUpTo(rows).map((size) => ({
      rows: size,
      argument,
      inputs: async () => ({
        large: await writeCsv(
          path.join(folder, `orders-${keys}.csv`),
          'order,customer,amount,notes',
          rows,
          (row) => `${row},${customerOf(row)},${(row % 9973) / 100},${NOTES}for the order numbered ${row}`,
        ),
        small: await writeCsv(
          path.join(folder, `customers-${size}.csv`),
          'customer,name,since,notes',
          size,
          (row) => `${row},customer ${row.toString(36)},${1990 + (row % 35)},${NOTES}${row}`,
        ),
      }),
    })),
  }));
}

export type GivenSides = Record<'large' | 'small', { path: string; keys: string[] }>;

export async function givenCase(given: GivenSides, settings: Settings, run: Run): Promise<JoinCase> {
  const examine = async ({ path: where, keys }: GivenSides['large']) => {
    const described = await describeFiles(await findFiles(where), settings);
    const names = described.columns.map(({ name }) => name);
    const positions = matchColumns(
      where,
      names,
      keys.map((name) => ({ name, type: 'text' })),
    );
    const { rows, columns } = await survey(described, run);
    const typeAt = (at: number) => described.settled.get(names[at])?.type ?? columns[at].type;
    return {
      files: described.files,
      rows,
      columns: [...columns],
      positions,
      keys: positions.map((at) => names[at]),
      types: positions.map(typeAt),
    };
  };
  const [large, small] = [await examine(given.large), await examine(given.small)];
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
  const steps = sizesUpTo(small.rows).map((rows) => ({
    rows,
    argument: { ...sides, share: rows / (small.rows || 1) },
    inputs,
  }));
  return { keys: 'given', largeRows: large.rows, steps };
}
