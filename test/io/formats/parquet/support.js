import fs from 'node:fs';
import path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect } from 'vitest';
import { defineTable } from '../../../../lib/core/job/table.ts';
import { jsonText } from '../../../../lib/io/formats/output/cell-text.ts';
import { ColumnTally, mergeTallies } from '../../../../lib/io/formats/output/column-tally.ts';
import { writePart } from '../../../../lib/io/formats/output/parts.ts';
import { outputFormat } from '../../../../lib/io/formats/output/writers.ts';
import { parquet } from '../../../../lib/io/formats/parquet/reader.ts';
import { localStorage } from '../../../../lib/io/storage/local/local.ts';
import { folderWith } from '../../../support.js';

export const duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

export const query = async (sql) => (await duckdb.runAndReadAll(sql)).getRowObjectsJson();

/** A Parquet file that DuckDB writes from a query. */
export async function duckdbFile(select, options = '') {
  const file = path.join(folderWith(), 'table.parquet');
  await duckdb.run(`COPY (${select}) TO '${file}' (FORMAT parquet ${options && `, ${options}`})`);
  return file;
}

/** Reads a file split by split. Without `columns`, every column is read as it is stored. */
export async function readParquet(name, { columns, splitSize = 2 ** 25, options = {}, filter } = {}) {
  const file = await localStorage.stat(name);
  let table = columns && { ...defineTable({ columns }).schema, filter };
  if (!table) {
    const described = await parquet.describe(file, options);
    const stored = described.columns.map((each) => ({ name: each.name, type: 'text', verbatim: true }));
    table = { declared: stored, columns: stored, required: [] };
  }
  const [rows, rejects] = [[], []];
  const sink = { row: (row) => rows.push(row), reject: (bad) => rejects.push(bad), began() {}, progress() {} };
  const splits = await parquet.split(file, table, splitSize, options);
  for (const split of splits) await parquet.read(JSON.parse(JSON.stringify(split)), table, sink);
  return { rows, rejects, splits };
}

/** Writes lists of rows as a run does: each list is tallied and encoded by itself, and then they are joined. */
export async function writeRows(name, lists, settings = {}) {
  const folder = folderWith();
  const file = path.join(folder, `result.${name}`);
  const tallies = lists.map((rows) => {
    const tally = new ColumnTally();
    for (const row of rows) tally.add(row);
    return structuredClone(tally.columns());
  });
  const options = { columns: mergeTallies(tallies), formulaGuard: true, ...settings };
  const format = await outputFormat(name);
  if (format.writeFile) {
    await format.writeFile(lists, file, options);
    return { file };
  }
  const parts = [];
  for (const [i, rows] of lists.entries()) {
    parts.push(structuredClone(await writePart(format, [rows], path.join(folder, `${i}.part`), options)));
  }
  fs.writeFileSync(file, '');
  await format.joinParts(parts, async (bytes) => fs.appendFileSync(file, bytes), options);
  const guarded = parts.reduce((sum, part) => sum + part.guardedCells, format.guardedHeaders?.(options) ?? 0);
  return { file, text: fs.readFileSync(file, 'utf8'), guarded };
}

/** Compares many rows quickly, and shows only the first that differs. */
export function expectSameRows(actual, expected) {
  expect(actual.length).toBe(expected.length);
  const differing = actual.findIndex((row, i) => jsonText(row) !== jsonText(expected[i]));
  if (differing >= 0) expect(jsonText(actual[differing]), `row ${differing + 1}`).toBe(jsonText(expected[differing]));
}
