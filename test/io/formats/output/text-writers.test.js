import fc from 'fast-check';
import { CalendarDate, column, DateTime, Decimal, defineTable, Instant } from 'millrace';
import stringWidth from 'string-width';
import { describe, expect, it } from 'vitest';
import { ALONE, AMONG_COMMAS, AMONG_TABS, isFormula, quoted } from '../../../../lib/io/formats/csv/cell-encoder.ts';
import { cellOf, cellText, isNumeric, jsonText } from '../../../../lib/io/formats/output/cell-text.ts';
import { ColumnTally, mergeTallies } from '../../../../lib/io/formats/output/column-tally.ts';
import { writeRows } from '../parquet/support.js';
import { fileWith, rowsIn } from '../read-text.js';

const textOf = async (format, rows, settings) => (await writeRows(format, [rows], settings)).text;

describe('rows written as bytes', () => {
  const units = [...'ab1 ,;|"\\\r\n\t\0\x7f=+-@é\xa0\u1680\u2003\u3000日＝\ufeff😀', '\ud800', 'sep=', 'x'.repeat(50)];
  const text = fc.string({ unit: fc.constantFrom(...units), maxLength: 4 });
  const decimal = fc
    .tuple(fc.maxSafeInteger(), fc.integer({ min: 1, max: 17 }), fc.integer({ min: -18, max: 3 }))
    .map(([digits, count, exponent]) => Number(`${String(digits).slice(0, count + 1)}e${exponent}`));
  const time = fc
    .tuple(
      fc.constantFrom(DateTime, CalendarDate, Instant),
      fc.integer({ min: -7e7, max: 3e8 }).map((n) => n * 997),
      fc.constantFrom(0, 0, 1, 120_000, 5e8, 999_999_999),
    )
    .map(([Time, seconds, nanosecond]) => new Time(seconds, nanosecond));
  const rare = fc.constantFrom(null, undefined, true, -(2n ** 70n), new Decimal('-1.50'), new Date(5), new Set([1]));
  const scalar = fc.oneof(text, text, decimal, fc.double(), fc.integer(), time, rare);
  const nested = fc.oneof(scalar, fc.array(scalar, { maxLength: 2 }), fc.dictionary(text, scalar, { maxKeys: 2 }));
  const value = fc.oneof(scalar, nested, fc.array(nested, { maxLength: 2 }));
  const names = fc.uniqueArray(fc.oneof(text, fc.constantFrom('__proto__', 'valueOf')), { minLength: 1, maxLength: 3 });
  const lists = fc.array(fc.array(value, { maxLength: 3 }), { minLength: 30, maxLength: 30 });

  const separated = (separator, among) => (row, names) => {
    const cells = names.map((name) => {
      const cell = cellOf(row, name);
      const text = cellText(cell);
      if (text === null || isNumeric(cell)) return text ?? '';
      return quoted(isFormula(text) ? `'${text}` : text, names.length === 1 ? ALONE : among);
    });
    return `${cells.some(Boolean) ? '' : '""'}${cells.join(separator)}\n`;
  };
  const PLAIN_LINES = {
    csv: separated(',', AMONG_COMMAS),
    tsv: separated('\t', AMONG_TABS),
    jsonl: (row, names) => `{${names.map((name) => `${JSON.stringify(name)}:${jsonText(cellOf(row, name))}`)}}\n`,
  };

  it.each(Object.entries(PLAIN_LINES))('are those of the plain text in %s', (format, plainLine) => {
    const property = fc.asyncProperty(names, lists, async (names, lists) => {
      const rows = lists.map((cells) => Object.fromEntries(cells.slice(0, names.length).map((v, i) => [names[i], v])));
      const columns = names.map((name) => ({ name, type: 'json' }));
      const header = await textOf(format, [], { columns });
      const lines = rows.map((row) => plainLine(row, names));
      expect(await textOf(format, rows, { columns })).toBe(header + lines.join('').toWellFormed());
    });
    return fc.assert(property, { seed: 3, numRuns: 60 });
  });

  it('give every number its shortest digits', async () => {
    const edges = [-7, -6, 0, 4, 6, 8, 9, 12, 15, 21].flatMap((power) =>
      [0, 1, -1, 0.5, -0.001, -1e-6, -1e-9].map((step) => Number(`1e${power}`) + step),
    );
    const numbers = [...edges, ...fc.sample(decimal, { seed: 4, numRuns: 20_000 })];
    const rows = numbers.map((v) => ({ v }));
    expect(await textOf('csv', rows)).toBe(`v\n${numbers.map(cellText).join('\n')}\n`);
  });

  it('keep the order of very many columns', async () => {
    const row = Object.fromEntries(Array.from({ length: 10_000 }, (_, i) => [`c${i}`, i]));
    expect(await textOf('jsonl', [row, row])).toBe(`${JSON.stringify(row)}\n`.repeat(2));
  });

  const circle = [];
  circle.push(circle);
  it.each([
    ['A function', () => 1],
    ['An instance of Promise', { later: Promise.resolve() }],
    ['A value that contains itself', circle],
  ])('refuse what has no text: %s', async (what, v) => {
    for (const format of ['csv', 'jsonl', 'table', 'sqlite'])
      await expect(textOf(format, [{ v }])).rejects.toThrow(what);
  });
});

it('TSV reads back equal', () => {
  const table = defineTable({ columns: { a: column.text(), b: column.text() } });
  const text = fc.string({ unit: fc.constantFrom(...'a ,"\r\n\t;|é'), minLength: 1 });
  const rows = fc.array(fc.record({ a: fc.option(text), b: text }, { noNullPrototype: true }), { minLength: 1 });
  const property = fc.asyncProperty(rows, async (rows) => {
    const file = fileWith(await textOf('tsv', rows, { formulaGuard: false }), 'table.tsv');
    expect(await rowsIn(file, table)).toEqual(rows);
  });
  return fc.assert(property, { seed: 5, numRuns: 60 });
});

describe('lines', () => {
  it('are the text as it is', async () => {
    const rows = ['=a, "b"\t', '', 7].map((value) => ({ value }));
    expect(await textOf('lines', rows)).toBe('=a, "b"\t\n\n7\n');
  });

  it.each([
    [{ a: 'x', b: 'y' }, '2 columns ("a", "b")'],
    [{ a: 'x\ny' }, '"x\\ny" holds a line break'],
    [{ a: null }, 'a row is null'],
  ])('refuse %o', (row, cause) => expect(textOf('lines', [row])).rejects.toThrow(cause));
});

describe('a tally', () => {
  it('gives unordered rows the same columns whichever comes first', () => {
    const namesOf = (rows) => {
      const tally = new ColumnTally();
      for (const row of rows) tally.add(row);
      return mergeTallies([tally.columns()], { isOrderFixed: false }).map(({ name }) => name);
    };
    const rows = [
      { z: 1, y: 1, b: 1 },
      { z: 1, b: 1 },
      { z: 1, x: 1 },
    ];
    expect(namesOf(rows)).toEqual(['z', 'x', 'y', 'b']);
    expect(namesOf(rows.toReversed())).toEqual(['z', 'x', 'y', 'b']);
  });
});

describe('a table in a terminal', () => {
  const linesOf = async (lists, columns, rows = 16) =>
    (await writeRows('table', lists, { terminal: { columns, rows } })).text.trimEnd().split('\n');

  it('is as it is in a file when it fits', async () => {
    const rows = [
      { name: 'a', mean: 1.5 },
      { name: '日本', mean: 10 },
    ];
    expect(await textOf('table', rows, { terminal: { columns: 80, rows: 24 } })).toBe(await textOf('table', rows));
  });

  it('cuts text but no number, and names the columns that it drops', async () => {
    const lines = await linesOf([[{ name: '日本語'.repeat(9), n: 1234567890123, note: 'x'.repeat(50), z: 1 }]], 30);
    expect(lines.slice(2, 4)).toEqual(['日本語日本語日…  1234567890123', '2 more columns: note, z']);
    expect(lines.join(' ')).toContain('--output FILE');
  });

  it('fits any width', async () => {
    const rows = Array.from({ length: 60 }, (_, i) => ({
      ['é'.repeat(30)]: 1e15 + i,
      b: '👨‍👩‍👧日a'.repeat(i),
      c: i / 7,
    }));
    for (const width of [1, 2, 9, 20, 41, 80, 200])
      expect(Math.max(...(await linesOf([rows], width)).map((line) => stringWidth(line)))).toBeLessThanOrEqual(width);
  });

  it('shows the ends of a long result, whichever parts they are in', async () => {
    const rows = Array.from({ length: 1000 }, (_, n) => ({ n }));
    const lists = [rows.slice(0, 2), rows.slice(2, 10), rows.slice(10, 900), rows.slice(900, 999), [], rows.slice(999)];
    const lines = (await linesOf(lists, 80)).map((line) => line.trim());
    expect(lines.slice(2, 9)).toEqual(['0', '1', '2', '…', '997', '998', '999']);
    expect(lines[9]).toBe('The first and last 3 of 1,000 rows are shown.');
  });
});
