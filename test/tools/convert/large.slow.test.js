import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { folderWith, linesOf, millrace, printedRows } from '../../support.js';

it('convert widens a type that changes late, and keeps row order through every format', () => {
  const text = `id,amount,note\n${linesOf(120_000, (i) => `${i},${i === 110_000 ? 0.5 : i},${i === 119_000 ? 'late' : i}`)}`;
  const cwd = folderWith({ 'a.csv': text });
  const chain = ['a.csv', 'b.parquet', 'c.jsonl.gz', 'd.json', 'e.csv.gz'];
  for (const [i, to] of chain.slice(1).entries())
    expect(millrace(['convert', chain[i], '-o', to, '--split-size', '300KB'], { cwd }).status).toBe(0);
  const [{ columns }] = printedRows(['inspect', 'b.parquet'], { cwd });
  expect(columns.slice(1)).toMatchObject([
    { name: 'amount', type: 'number' },
    { name: 'note', type: 'text' },
  ]);
  expect(gunzipSync(fs.readFileSync(path.join(cwd, 'e.csv.gz'))).toString() === text).toBe(true);
});
