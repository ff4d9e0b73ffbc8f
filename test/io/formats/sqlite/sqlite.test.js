import fs from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { folderWith, jobFolder, millrace, printedRows } from '../../../support.js';

const inline = ['--runner', 'inline'];

test('what is written to SQLite reads back equal', () => {
  const cwd = jobFolder(
    `const row = {
      'a "b"': '', ok: true, n: 2, x: 1.5, big: 2n ** 62n, price: new Decimal('0.35'), day: CalendarDate.fromEpochDays(3),
      at: new Instant(5, 7), list: [1, { a: 'b' }], bytes: new Uint8Array([0, 255]), code: '007',
    };
    const nulls = Object.fromEntries(Object.keys(row).map((name) => [name, null]));
    export default defineJob({ inputs: { t: textLines() }, plan: ({ t }) => t.select(({ line }) => (line === 'a' ? row : nulls)) });`,
    { 't.txt': 'a\nb\n' },
  );
  const json = (...args) => millrace([...args, ...inline, '--format', 'jsonl'], { cwd }).stdout;
  millrace(['run', 'job.ts', '-o', 'out.sqlite', ...inline], { cwd });
  expect(json('convert', 'out.sqlite')).toContain('4611686018427387904');
  expect(json('convert', 'out.sqlite')).toBe(json('run', 'job.ts'));
});

const cwd = jobFolder(`
  const orders = defineTable({ file: 'shop', columns: { id: column.integer(), day: column.date('Order Day') } });
  export default defineJob({ inputs: { orders }, plan: ({ orders }) => orders.select(({ id }) => ({ id })) });`);
new Database(path.join(cwd, 'shop.db'))
  .exec(`
    CREATE TABLE Orders (id INTEGER PRIMARY KEY, order_day);
    WITH RECURSIVE n(i) AS (SELECT -500 UNION ALL SELECT i + 1 FROM n WHERE i < 1499) INSERT INTO Orders SELECT 3 * i, '2020-01-02' FROM n;
    CREATE TABLE bad (id, order_day);
    INSERT INTO bad VALUES (1, NULL), (2.5, NULL);
    CREATE TABLE "odd one" (k PRIMARY KEY, mixed, ok BOOLEAN) WITHOUT ROWID;
    INSERT INTO "odd one" VALUES (1, 'x', 1), (2.5, 7, 0);`)
  .close();

test('the table that is named as the input is read, each row once', () => {
  const rows = printedRows(['run', 'job.ts', '--split-size', '5KB'], { cwd });
  expect(rows).toEqual(Array.from({ length: 2000 }, (_, i) => ({ id: 3 * (i - 500) })));
});

test('a table is chosen after #, and typed by what it holds', () => {
  expect(printedRows(['convert', 'shop.db#odd one', ...inline], { cwd })).toEqual([
    { k: 1, mixed: 'x', ok: true },
    { k: 2.5, mixed: '7', ok: false },
  ]);
  expect(millrace(['convert', 'shop.db'], { cwd }).stderr).toContain('has the tables "Orders", "bad", "odd one"');
});

test('a bad cell is named by its table, row and column', () => {
  const { stderr } = millrace(['run', 'job.ts', '--input', 'orders=shop.db#bad', ...inline], { cwd });
  expect(stderr).toContain('shop.db, table "bad", rowid 2, column "id": "2.5" is not an integer');
});

test('text that is not UTF-8 is refused, or read by --encoding', () => {
  new Database(path.join(cwd, 'old.db'))
    .exec(`CREATE TABLE t (city); CREATE VIEW v AS SELECT * FROM t;
      INSERT INTO t VALUES ('Oslo'), (char(65533)), (CAST(x'4d616c6df62080' AS TEXT))`)
    .close();
  expect(millrace(['convert', 'old.db#t', ...inline], { cwd }).stderr).toMatch(/rowid 3.*not valid UTF-8.*--encoding/);
  expect(printedRows(['convert', 'old.db#v', '--encoding=windows-1252', ...inline], { cwd })).toEqual(
    ['Oslo', '\ufffd', 'Malmö €'].map((city) => ({ city })),
  );
});

test('a database that is overwritten does not come back from its log', () => {
  const folder = folderWith({ 'new.csv': 'n\n1\n' });
  const live = new Database(path.join(folder, 'live.db'));
  live.exec('PRAGMA journal_mode = WAL; CREATE TABLE result (n); INSERT INTO result VALUES (99)');
  // These are what a program leaves if it is killed.
  for (const end of ['', '-wal']) fs.copyFileSync(`${live.name}${end}`, path.join(folder, `out.sqlite${end}`));
  live.close();
  millrace(['convert', 'new.csv', '-o', 'out.sqlite', '--overwrite', ...inline], { cwd: folder });
  const written = new Database(path.join(folder, 'out.sqlite'));
  expect(written.prepare('SELECT n FROM result').all()).toEqual([{ n: 1 }]);
  written.close();
});

test('with SQLite built for another Node.js, a job runs, and what needs SQLite says how to mend it', () => {
  const cwd = folderWith({
    'a.csv': 'n\n1\n',
    'other-node.cjs': `const { dlopen } = process;
      process.dlopen = (module, file) => {
        if (file.includes('sqlite')) throw new Error('It was compiled using NODE_MODULE_VERSION 1.');
        return dlopen(module, file);
      };`,
  });
  const env = { NODE_OPTIONS: '--require ./other-node.cjs', MILLRACE_STATE_DIR: cwd };
  const convert = (output) => millrace(['convert', 'a.csv', '-o', output, ...inline], { cwd, env });
  expect(convert('b.csv')).toMatchObject({ status: 0, stderr: expect.stringContaining('npm rebuild better-sqlite3') });
  for (const { status, stderr } of [convert('b.sqlite'), millrace(['history'], { cwd, env })])
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^millrace: SQLite is not built.*better-sqlite3"\.$/m)]);
});
