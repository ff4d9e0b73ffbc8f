import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { column, defineJob, defineTable, runOnRows, textLines, wholeFiles } from 'millrace';
import { describe, expect, it } from 'vitest';
import { jobFolder, millrace, printedRows } from '../../../support.js';
import { fileWith, readAll, rowsIn } from '../read-text.js';

describe('withFile', () => {
  it('gives one full path in every format, however the input is spelled', () => {
    const cwd = jobFolder(
      `const t = defineTable({ columns: { id: column.integer(), qty: column.integer() } });
       export default defineJob({ inputs: { t: t.withFile().pick('file', 'id').dropNulls() }, plan: ({ t }) => t });`,
      { 'in/a.csv': 'id,qty\n1,5\n,6\n', 'in/b.jsonl': '{"id":2}\n', 'c.csv': 'id\n3\n' },
    );
    expect(millrace(['convert', 'c.csv', '-o', 'in/c.parquet', '--runner=inline'], { cwd }).status).toBe(0);
    const expected = ['a.csv', 'b.jsonl', 'c.parquet'].map((name, i) => ({
      file: path.join(fs.realpathSync(cwd), 'in', name),
      id: i + 1,
    }));
    const rows = printedRows(['run', 'job.ts', '--input', 't=./in/', '--runner=inline'], { cwd });
    expect(JSON.stringify(rows)).toBe(JSON.stringify(expected));
    expect(
      printedRows(['run', '../job.ts', '--input', 't=../in/*', '--runner=inline'], { cwd: path.join(cwd, 'in') }),
    ).toEqual(expected);
  });

  it('can be all that is picked, and leaves a stored column named file alone', async () => {
    const file = fileWith('file,n\nx,1\ny,2\n');
    const table = defineTable({ columns: { file: column.text() } });
    expect(() => table.withFile()).toThrow('already has a column "file"');
    expect(await rowsIn(file, table.withFile('from'))).toEqual(['x', 'y'].map((own) => ({ file: own, from: file })));
    expect(await rowsIn(file, table.withFile('from').pick('from'))).toEqual([{ from: file }, { from: file }]);
  });
});

describe('withLineNumber', () => {
  const lines = ['one', '', 'a rather longer third line', '', '', 'last'];
  const expected = lines.map((line, i) => ({ line, lineNumber: i + 1 }));
  const table = textLines().withLineNumber();

  it('ends lines at LF in a log that has more CRs', async () => {
    const file = fileWith('1%\r2%\r3%\r4%\rdone\nnext\n', 'build.log');
    expect(await rowsIn(file, textLines().withLineNumber('n'))).toEqual([
      { line: '1%\r2%\r3%\r4%\rdone', n: 1 },
      { line: 'next', n: 2 },
    ]);
    expect((await readAll(file, textLines())).warnings).toEqual([expect.stringContaining('more CRs than LFs')]);
  });

  it('ends lines at CR in a file that has LFs only at its end', async () => {
    const rows = await rowsIn(fileWith('a\rb\rc\rd\re\rf\r\n\r\n', 'old.txt'), textLines());
    expect(rows.slice(0, 6).map(({ line }) => line)).toEqual([...'abcdef']);
  });

  it.each(['\n', '\r\n', '\r'])('counts from 1 at every split size, with %j', async (newline) => {
    const text = `\ufeff${lines.join(newline)}`;
    const file = fileWith(text, 'a.txt');
    for (let splitSize = 1; splitSize <= text.length; splitSize++)
      expect(await rowsIn(file, table, { splitSize })).toEqual(expected);
    expect(await rowsIn(fileWith(gzipSync(text), 'a.txt.gz'), table)).toEqual(expected);
    expect(await rowsIn(fileWith(Buffer.from(text, 'utf16le'), 'a.txt'), table)).toEqual(expected);
  });

  it('counts a line that is rejected', async () => {
    const { rows } = await readAll(fileWith(Buffer.from('a\n\xff\nc\n', 'latin1'), 'a.txt'), table.pick('lineNumber'));
    expect(rows).toEqual([{ lineNumber: 1 }, { lineNumber: 3 }]);
  });

  it('is refused where rows are not lines', () =>
    expect(() => defineTable({ columns: { a: column.text() } }).withLineNumber()).toThrow('textLines'));

  it('takes literal values in runOnRows', async () => {
    const job = defineJob({ inputs: { t: table.withFile() }, plan: ({ t }) => t });
    const t = [{ line: 'x', lineNumber: 7, file: 'a.txt' }];
    expect((await runOnRows(job, { t })).rows).toEqual(t);
  });
});

describe('wholeFiles', () => {
  const long = 'line\r\n'.repeat(100_000);
  it.each([
    ['a long file', long, long],
    ['an empty file', '', ''],
    ['a gzipped file with a byte-order mark', gzipSync('\ufeffé\n'), 'é\n'],
  ])('gives %s as one row', async (_, contents, text) => {
    const file = fileWith(contents, 'a.txt');
    expect(await rowsIn(file, wholeFiles(), { splitSize: 100 })).toEqual([{ file, text }]);
  });

  it('refuses a file that is not UTF-8', () =>
    expect(rowsIn(fileWith(Buffer.from([97, 0xff]), 'a.txt'), wholeFiles())).rejects.toThrow('--encoding'));
});
