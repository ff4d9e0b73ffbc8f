import Database from 'better-sqlite3';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { CalendarDate, DateTime, Decimal, Instant } from 'millrace';
import { describe, expect, it } from 'vitest';
import { ColumnTally, mergeTallies } from '../../../../lib/io/formats/output/column-tally.ts';
import { formatOfPath } from '../../../../lib/io/formats/output/writers.ts';
import { writeRows } from '../parquet/support.js';

const textOf = async (format, rows, settings) => (await writeRows(format, [rows], settings)).text;
const columnOf = (values) => values.map((v) => ({ v }));

it('a format follows from the extension', () => {
  const paths = ['a.CSV', 'b.x.ndjson', 'c.db', 'd.txt', 'e.parquet', 'f.xlsx', 'csv'];
  expect(paths.map(formatOfPath)).toEqual(['csv', 'jsonl', 'sqlite', 'table', 'parquet', undefined, undefined]);
});

describe("a result's columns", () => {
  it.each([
    [[1, null, 2.5], 'number'],
    [[1, 2n ** 60n], 'bigint'],
    [[0.5, 3n], 'number'],
    [[0.5, 2n ** 60n], 'json'],
    [[1, 2n ** 63n], 'decimal'],
    [[CalendarDate.of(2020, 1, 1), DateTime.of(2020, 1, 1, 5)], 'dateTime'],
    [[new Date(0), new Instant(0)], 'instant'],
    [[new DateTime(0), new Instant(0)], 'json'],
    [[1, '1'], 'json'],
    [[[1]], 'json'],
    [[null, undefined], 'text'],
  ])('hold %o as %s, whichever task sees each', (values, type) => {
    const tallies = values.map((v) => {
      const tally = new ColumnTally();
      tally.add({ v });
      return tally.columns();
    });
    expect(mergeTallies(tallies)).toMatchObject([{ name: 'v', type }]);
  });

  it('come in the order first seen, and a missing cell is null whatever its name', async () => {
    const rows = [{ b: 1 }, JSON.parse('{"__proto__":2,"constructor":3,"b":4}')];
    expect(await textOf('csv', rows)).toBe('b,__proto__,constructor\n1,,\n4,2,3\n');
  });
});

describe('JSON', () => {
  it.each([
    [2n ** 64n, '18446744073709551616'],
    [new Decimal('0.10000000000000000001'), '0.10000000000000000001'],
    [[Number.NaN, -Infinity, -0, undefined], '["NaN","-Infinity",-0,null]'],
    [
      [CalendarDate.of(2022, 3, 17), DateTime.of(2022, 3, 17, 12, 27, 47), new Date(1)],
      '["2022-03-17","2022-03-17T12:27:47","1970-01-01T00:00:00.001Z"]',
    ],
    [new Map([['a', new Set([1n])]]), '{"a":[1]}'],
    [
      new Map([
        [1, 'x'],
        ['1', 'y'],
      ]),
      '[[1,"x"],["1","y"]]',
    ],
    [Buffer.from([65, 92, 200]), '"A\\\\x5C\\\\xC8"'],
    [Float64Array.of(1.5), '[1.5]'],
  ])('loses nothing of %o', async (v, json) => {
    expect(await textOf('jsonl', [{ v }])).toBe(`{"v":${json}}\n`);
  });

  it('is one array, however the rows fall into parts', async () => {
    const lists = fc.array(
      fc.array(fc.record({ a: fc.string({ unit: 'binary' }), b: fc.integer() }), { maxLength: 2 }),
    );
    const property = fc.asyncProperty(lists, async (each) => {
      expect(JSON.parse((await writeRows('json', each)).text)).toEqual(each.flat());
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe('CSV', () => {
  it('gives any text back to a reader that trims and skips empty lines', async () => {
    const text = fc.string({ unit: fc.constantFrom(...'a ,"\r\n\t;é=') });
    const property = fc.asyncProperty(fc.array(fc.record({ 'a,': text, b: text }), { minLength: 1 }), async (rows) => {
      const csv = await textOf('csv', rows, { formulaGuard: false });
      expect(parse(csv, { columns: true, trim: true, skip_empty_lines: true })).toEqual(rows);
    });
    await fc.assert(property, { seed: 2, numRuns: 60 });
  });

  it('keeps a row of nulls from looking like an empty line', async () => {
    expect(await textOf('csv', columnOf([null, 'a;b']))).toBe('v\n""\n"a;b"\n');
    expect(
      await textOf('csv', [
        { a: null, b: null },
        { a: '', b: 1 },
      ]),
    ).toBe('a,b\n"",\n"",1\n');
  });

  it('guards and counts formulas, in headers too, and leaves numbers alone', async () => {
    const formulas = ['=1+1', '+A1', '-2+3', '@SUM(A1)', '\tx', ' =1', '=a,"b"'];
    const harmless = [-5, -1e-7, -2n, new Decimal('-0.5'), -Infinity, '-5', '-', 'a=b'];
    const rows = [...formulas, ...harmless].map((value) => ({ '=h': value }));
    const { text, guarded } = await writeRows('csv', [rows.slice(0, 3), rows.slice(3)]);
    expect(parse(text).flat()).toEqual([...['=h', ...formulas].map((each) => `'${each}`), ...harmless.map(String)]);
    expect(guarded).toBe(8);
    expect(await writeRows('csv', [rows.slice(0, 1)], { formulaGuard: false })).toMatchObject({
      text: '=h\n=1+1\n',
      guarded: 0,
    });
  });
});

describe('a table', () => {
  it('is aligned over all parts, with wide characters, and numbers to the right', async () => {
    const lists = [
      [{ name: '日本語', n: 5, mean: 0.1 + 0.2 }],
      [
        { name: 'a', n: -1200, mean: 12.25 },
        { name: null, n: 1, mean: 3 },
      ],
    ];
    expect((await writeRows('table', lists)).text.split('\n')).toEqual([
      'name        n   mean',
      '------  -----  -----',
      '日本語      5   0.30',
      'a       -1200  12.25',
      'null        1   3.00',
      '',
    ]);
  });

  it('never shows a small number as zero', async () => {
    expect(await textOf('table', columnOf([1.5e-9]))).toContain('1.500e-9');
  });

  it('shows control characters instead of obeying them', async () => {
    const text = await textOf('table', [{ '\x1b[1m': 'a\x1b[2J\n\t\x9b\u202e' }]);
    expect(text).toMatch(/^\\u001b\[1m\n-+\na\\u001b\[2J\\n\\t\\u009b\\u202e\n$/);
  });

  it('shows a long cell whole without padding the other rows to match', async () => {
    const long = 'é'.repeat(600_000);
    const lines = (
      await textOf('table', [
        { a: long, b: 1 },
        { a: 'x', b: 2 },
      ])
    ).split('\n');
    expect([lines[2] === `${long}  1`, lines[3].length]).toEqual([true, 83]);
  });
});

describe('SQLite', () => {
  const open = async (rows) => new Database((await writeRows('sqlite', [rows])).file).defaultSafeIntegers();

  it('holds exact values under any names, with a version', async () => {
    const row = {
      'a"; DROP': 2n ** 62n + 1n,
      n: 3,
      x: 0.5,
      nan: Number.NaN,
      t: '007',
      ok: true,
      day: CalendarDate.of(2020, 1, 2),
      cents: new Decimal('0.35'),
      huge: 2n ** 70n,
      list: [1],
      bytes: new Uint8Array([1]),
      none: undefined,
    };
    const database = await open([row]);
    expect(database.prepare('SELECT * FROM result').all()).toEqual([
      {
        ...row,
        n: 3n,
        nan: 'NaN',
        ok: 1n,
        day: '2020-01-02',
        cents: 0.35,
        huge: String(2n ** 70n),
        list: '[1]',
        bytes: Buffer.of(1),
        none: null,
      },
    ]);
    expect(database.pragma('user_version', { simple: true })).toBe(1n);
  });

  it('has an empty table for an empty result', async () => {
    expect((await open([])).prepare('SELECT * FROM result').all()).toEqual([]);
  });

  it('refuses names that it cannot tell apart', async () => {
    await expect(open([{ id: 1, ID: 2 }])).rejects.toThrow('"id" and "ID" differ only in case');
  });
});

it('an empty result is valid in every text format, with its header if the columns are known', async () => {
  const texts = (columns) =>
    Promise.all(['json', 'jsonl', 'csv', 'table'].map((name) => textOf(name, [], { columns })));
  expect(await texts([])).toEqual(['[]\n', '', '', '(no rows)\n']);
  expect(await texts([{ name: 'a', type: 'text' }])).toEqual(['[]\n', '', 'a\n', 'a\n-\n']);
});
