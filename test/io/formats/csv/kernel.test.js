// Each fast path beside the plain one. A space before an opening quote sends a whole row past the kernel, to csv-parse.
import fc from 'fast-check';
import { column, defineTable } from 'millrace';
import { describe, expect, it } from 'vitest';
import { KeyTable } from '../../../../lib/core/values/keys/key-table.ts';
import { csv } from '../../../../lib/io/formats/csv/reader.ts';
import { localStorage } from '../../../../lib/io/storage/local/local.ts';
import { linesOf, sweep } from '../../../support.js';
import { fileWith, readAll } from '../read-text.js';

const sample = (arbitrary, rounds) => fc.sample(fc.noBias(arbitrary), { seed: 5, numRuns: sweep(rounds) });
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (Array.isArray(part) ? fc.constantFrom(...part) : part)))
    .map((texts) => texts.join(''));

/** Reads the cells both ways, after `before` rows that hold all-distinct numbers, and returns what both gave. */
async function bothWays(declared, cells, { before = 0, first: firstCell = '0', ...options } = {}) {
  const table = defineTable({ columns: { x: declared } });
  const read = async (first, leading) => {
    const text = `n;x\n${linesOf(leading, (i) => `0;${i}`)}${linesOf(cells.length, (i) => `${first};${cells[i]}`)}`;
    const file = fileWith(Buffer.from(text.replaceAll('é', '\xc3\xa9'), 'latin1'));
    const { rows, rejects } = await readAll(file, table, {
      delimiter: ';',
      decimal: '.',
      splitSize: 1 << 30,
      ...options,
    });
    return { values: rows.slice(leading).map(({ x }) => x), reasons: rejects.map(({ reason }) => reason) };
  };
  const plain = await read(' "0"', 0);
  expect(await read(firstCell, before)).toStrictEqual(plain);
  return plain;
}

describe('the kernel reads as JavaScript does', () => {
  const day = ['1', '01', '02', '2', '12', '13', '28', '29', '30', '31', '00'];
  const year = ['1900', '1969', '2000', '2023', '2024', '9999', '0001', '0000', '24', '20x4'];
  const date = fc
    .oneof(joined(year, ['-'], day, ['-'], day), joined(day, ['-'], day, ['-'], year))
    .chain((text) =>
      fc.constantFrom(text, text.replaceAll('-', '/'), text.replaceAll('-', '.'), text.replace('-', '/')),
    );
  const time = joined(
    [' ', 'T'],
    ['0', '09', '12', '13', '23', '24'],
    [
      ':00',
      ':59',
      ':07:08',
      ':07:59',
      ':07:08.5',
      ':07:08.123456789',
      ':07:08.1234567891',
      ':07:60',
      ':07:08.',
      ':07.5',
      '',
    ],
    ['', '', '', ' AM', ' PM'],
    ['', 'Z', ' UTC', '+02', '-0330', '+05:45', '+24:00', '+2', '-01:60', 'x'],
  );
  const times = sample(joined(date, fc.oneof(fc.constant(''), time, time)), 4000);

  it.each(['.', ',', undefined])('the kind of a cell, with the decimal mark %s', async (decimal) => {
    const pieces = [
      '0',
      '1',
      '00',
      '1234567',
      '1.234',
      '12,345',
      '-',
      '.',
      ',',
      'e+3',
      ' ',
      'a',
      'é',
      'true',
      'F',
      '2024-02-29',
      'x'.repeat(15),
    ];
    const mixed = fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join(''));
    const cells = [...sample(mixed, 6000), ...times].map((text, i) => (i % 3 === 0 ? `"${text}"` : text));
    const { values } = await bothWays({ type: 'text', verbatim: true, givesKinds: true }, cells, { decimal });
    expect(new Set(values).size).toBeGreaterThan(8);
  });

  it.each([
    ['date', undefined],
    ['dateTime', 'mdy'],
    ['instant', 'dmy'],
  ])('a %s in the order %s', async (type, dateOrder) => {
    const cells = times.map((text, i) => (i % 3 === 0 ? `"${text}"` : text));
    const { values, reasons } = await bothWays(column[type]('x', { dateOrder }), cells);
    expect(Math.min(values.length, reasons.length)).toBeGreaterThan(sweep(100));
  });

  it('a number of 16 digits or more, even one halfway between two doubles', async () => {
    const printed = sample(fc.tuple(fc.integer(), fc.integer({ min: 1, max: 1e9 })), 2000).map(([a, b]) => `${a / b}`);
    const long = sample(fc.tuple(fc.bigInt(2n ** 52n, 10n ** 20n), fc.nat(21)), 2000).map(([digits, at]) =>
      `${digits}`.replace(new RegExp(`^.{${at}}`), '$&.'),
    );
    const halfway = sample(fc.bigInt(2n ** 52n, 2n ** 53n), 300).flatMap((n) => [
      `${n}.5`,
      `${n}.501`,
      `${2n * n + 1n}`,
    ]);
    const cells = [...printed, ...long, ...halfway, ' 1.5', ' -2', ' '];
    expect((await bothWays(column.number(), cells)).values).toEqual(
      cells.map((text) => (text === ' ' ? null : Number(text))),
    );
  });

  it.each([
    ['number', '.'],
    ['number', ','],
    ['integer', '.'],
    ['latitude', '.'],
  ])('a short %s with the mark "%s", whatever follows it', async (type, decimal) => {
    const short = sample(joined(['', '', '-'], fc.nat(9999), ['', decimal], fc.nat(999)), 400);
    const odd = [
      '1.',
      '.5',
      '-.5',
      '-',
      '-0',
      '',
      '1.2.3',
      '1-2',
      '--1',
      '.',
      '1:2',
      '1/2',
      '1é',
      '1,5',
      '1.5',
      '91',
      '00000000',
    ];
    const plain = short.filter(
      (text) => type === 'number' || (type === 'integer' ? !text.includes('.') : Math.abs(text) < 90),
    );
    await bothWays(column[type](), plain, { decimal });
    // The first cell that is not such a number ends that path for its batch, so each has a file of its own.
    for (const text of odd) await bothWays(column[type](), ['1', text], { decimal });
  });

  const piece = fc.constantFrom('a', 'a', 'b', 'é', ' ', '\t', 'x'.repeat(11), 'y'.repeat(23), 'z'.repeat(140), 'NA');
  const inQuotes = fc.array(fc.oneof(piece, fc.constantFrom('""', ';', '\n')), { maxLength: 5 });
  const texts = sample(
    fc.oneof(
      { arbitrary: fc.array(piece, { maxLength: 4 }).map((parts) => parts.join('')), weight: 30 },
      { arbitrary: inQuotes.map((parts) => `"${parts.join('')}"`), weight: 30 },
      fc.constant('bad \xff'),
    ),
    3000,
  );
  const PAST_THE_CACHE = 20_000;

  it.each([
    ['repeats', 0, undefined],
    ['never repeats', PAST_THE_CACHE, undefined],
    ['never repeats and has its own nulls', PAST_THE_CACHE, ['NA']],
  ])('text that %s', async (_, before, nulls) => {
    const { values, reasons } = await bothWays(column.text('x', { nulls }), texts, { before });
    expect(values).toContain(null);
    expect(reasons[0]).toContain('not valid UTF-8');
  });

  it.each([
    ['comes round again after a rest', 60_000, (i) => i % 20_000],
    ['overflows the cache', 60_000, (i) => `${i >> 1}`.padEnd(120, '.')],
    ['overflows the cache, but repeats often', 200_000, (i) => (i % 9 === 0 ? `${i}`.padEnd(128, '.') : 'x')],
  ])('text that %s, whose numbers never mix up two keys', async (_, count, cell) => {
    const file = fileWith(`n,x\n${linesOf(count, (i) => `0,${cell(i)}`)}`);
    const keys = new KeyTable();
    const tuples = new KeyTable();
    const ids = new Map();
    let at = 0;
    let wrong = 0;
    const row = ({ x }) => {
      if (!ids.has(x)) ids.set(x, ids.size);
      if (x !== `${cell(at++)}` || keys.add(x) !== ids.get(x) || tuples.add([1, x]) !== ids.get(x)) wrong++;
    };
    const { schema } = defineTable({ columns: { x: column.text() } });
    for (const split of await csv.split(await localStorage.stat(file), schema, 1 << 30, {}))
      await csv.read(split, schema, { row, began() {}, progress() {} });
    expect([at, wrong]).toEqual([count, 0]);
  });

  it.each([0, PAST_THE_CACHE])('text whose spaces are kept, after %d distinct cells', async (before) => {
    const { values } = await bothWays({ type: 'text', verbatim: true, keepsSpaces: true }, texts, { before });
    expect(values).toContain(' ');
  });

  it('text with escapes and comments', async () => {
    const cells = texts.map((text, i) => (i % 5 === 0 ? `${text.replace(/(?<=^".*)a/, '\\"\\\\')}\n#;"` : text));
    const { values } = await bothWays(column.text(), cells, { escape: '\\', comment: '#' });
    expect(values.some((text) => text?.includes('"\\'))).toBe(true);
  });

  it.each([{}, { escape: '\\' }])('any mixture of quotes, spaces and backslashes, with %j', async (options) => {
    const unit = fc.constantFrom(...'aé  "\t\\', '""', '\\"');
    const mixtures = sample(fc.array(unit, { maxLength: 5 }), 800).map((parts) => parts.join(''));
    // A cell that leaves its quote open would swallow the rows below it.
    const cells = mixtures.flatMap((text) => [
      `x${text}`,
      `"${text.replace(/["\\]/g, options.escape ? '\\$&' : '$&$&')}"`,
      ` "a"${text.replaceAll('"', '')}`,
    ]);
    const { values } = await bothWays(column.text(), cells, options);
    // A tab before a quote sends a row to csv-parse's callbacks.
    expect((await bothWays(column.text(), cells, { ...options, first: '\t"0"' })).values).toEqual(values);
    expect(values).toHaveLength(cells.length);
  });

  it('more doubled quotes at once than it has room to undo', async () => {
    const { values } = await bothWays(column.json(), [`"[""${'x'.repeat(1_200_000)}""]"`, '"[""y""]"']);
    expect(values[1]).toEqual(['y']);
  });

  it.each(['decimal', 'bigint'])('a %s, which a plus sign sends the long way', async (type) => {
    const cells = sample(fc.string({ unit: fc.constantFrom(...'00123456789.'), minLength: 1, maxLength: 22 }), 1500);
    const digits = cells.filter((text) => /\d/.test(text));
    const signed = await bothWays(
      column[type](),
      digits.map((text) => `+${text}`),
    );
    expect((await bothWays(column[type](), digits)).values).toEqual(signed.values);
  });
});
