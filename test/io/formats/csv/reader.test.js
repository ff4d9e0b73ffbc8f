import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { column, defineTable, textLines } from 'millrace';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { folderWith, linesOf, printedRows, sweep } from '../../../support.js';
import { fileWith, readAll, rowsIn } from '../read-text.js';

vi.mock('csv-parse/sync', { spy: true });

const texts = defineTable({ columns: { a: column.text(), b: column.text(), c: column.text() } });
const stock = defineTable({ columns: { id: column.integer(), qty: column.integer() }, order: ['id', 'qty'] });

async function expectAtEverySplitSize(text, table, expected, name) {
  const file = fileWith(text, name);
  for (let splitSize = 1; splitSize <= text.length; splitSize += 1 + (splitSize >> 5)) {
    expect(await rowsIn(file, table, { splitSize }), `split size ${splitSize}`).toEqual(expected);
  }
}

describe('splits', () => {
  it('give what csv-parse gives when long plain stretches alternate with quotes and returns', () => {
    const plain = fc.nat(150).map((length) => 'x'.repeat(1 + length));
    const inQuotes = fc.array(fc.oneof(plain, fc.constantFrom(',', '\n', '\r\n', '""')), { maxLength: 3 });
    const cell = fc.oneof(
      plain,
      plain,
      fc.constant('5" nail'),
      inQuotes.map((parts) => `"${parts.join('')}"`),
    );
    const line = fc
      .tuple(plain, cell, cell, fc.constantFrom('\n', '\r\n'))
      .map(([a, b, c, end]) => `${a},${b},${c}${end}`);
    const text = `a,b,c\n${fc.sample(line, { seed: 3, numRuns: 8000 }).join('')}`;
    const options = {
      columns: true,
      relax_quotes: true,
      record_delimiter: ['\r\n', '\n'],
      cast: (cell) => cell || null,
    };
    return expect(rowsIn(fileWith(text), texts)).resolves.toEqual(parse(text, options));
  });

  it('give what csv-parse gives, at every size', () => {
    const inside = fc
      .array(fc.constantFrom('x', ',', '""', '\n', '\r\n', ' ', 'é', '1,2,3\n', 'y'.repeat(50)), { maxLength: 4 })
      .map((parts) => `"${parts.join('')}"`);
    const cell = fc.oneof(
      inside,
      inside.map((text) => ` ${text} `),
      fc.constantFrom('', 'plain', ' padded ', '5" nail', '😀'),
    );
    const rows = fc.array(fc.tuple(cell, cell), { maxLength: 6 });
    return fc.assert(
      fc.asyncProperty(rows, fc.constantFrom('\n', '\r\n', '\r'), fc.boolean(), async (cells, newline, hasLast) => {
        const text = ['a,b,c', ...cells.map(([a, c], i) => `${a},${i},${c}`)].join(newline) + (hasLast ? newline : '');
        const expected = parse(text, {
          columns: true,
          trim: true,
          relax_quotes: true,
          record_delimiter: newline,
          cast: (value) => value || null,
        });
        await expectAtEverySplitSize(text, texts, expected);
      }),
      { seed: 21, numRuns: sweep(30) },
    );
  });

  it('keep a quoted field whose lines look like rows as one cell', () => {
    const lookalike = linesOf(20, (i) => `${i},${i},${i}`);
    return expectAtEverySplitSize(`a,b,c\n1,"${lookalike}",3\n4,5,6`, texts, [
      { a: '1', b: lookalike, c: '3' },
      { a: '4', b: '5', c: '6' },
    ]);
  });

  it('are confirmed by the real coordinator, down to one byte', () => {
    const cwd = folderWith({ 'rows.csv': `n,note\r\n${linesOf(5, (i) => `${i},"7,a\r\n8,b\r\n9,c"\r`)}` });
    const expected = Array.from({ length: 5 }, (_, n) => ({ n, note: '7,a\r\n8,b\r\n9,c' }));
    for (const size of ['1B', '7B', '30B'])
      expect(printedRows(['convert', 'rows.csv', '--split-size', size], { cwd })).toEqual(expected);
  });

  it.each(['\n', '\r\n', '\r'])('give each line of text once, with %j', (newline) => {
    const lines = ['one', '', 'twó, "2', '', '', 'last'];
    return expectAtEverySplitSize(
      `\ufeff${lines.join(newline)}`,
      textLines(),
      lines.map((line) => ({ line })),
      'a.txt',
    );
  });

  it('agree on a file of many windows, with a late doubled quote and more distinct cells than the cache holds', async () => {
    const text = `a,b,c\n${linesOf(120_000, (i) => `${i},${i === 110_000 ? '"say ""hi"""' : `word ${i % 30_000}`},"x\ny"`)}`;
    const expected = JSON.stringify(parse(text, { columns: true }));
    for (const splitSize of [300_007, 1 << 30])
      expect(JSON.stringify(await rowsIn(fileWith(text), texts, { splitSize })) === expected).toBe(true);
  });
});

describe('headers', () => {
  const one = [{ id: 1, qty: 2 }];
  it.each([
    ['in any order', 'qty,id\n2,1\n', one],
    ['ignoring case, spaces and punctuation', ' I.D. ,other,Q_TY\n1,x,2\n', one],
    ['alone', 'id,qty\n', []],
    ['in an empty file', '', []],
    ['quoted, after a byte-order mark', '\ufeff"id","qty"\n1,2\n', one],
    ['absent, by the declared order', '1,2\n3,\n', [...one, { id: 3, qty: null }]],
  ])('are matched %s', async (_, text, rows) => expect(await rowsIn(fileWith(text), stock)).toEqual(rows));

  it.each([
    ['id,quantity\n1,2\n', /table\.csv has no column "qty".*It has "id", "quantity"/],
    ['ID,I D,qty\n1,2,3\n', /more than one column that could be "id"/],
    ['x,2\n3,4\n', /line 1, column "id": "x" is not an integer/],
  ])('are never guessed at in %j', (text, message) => expect(rowsIn(fileWith(text), stock)).rejects.toThrow(message));
});

describe('a file gives the clean result when saved', () => {
  const table = defineTable({ columns: { name: column.text(), price: column.number() } });
  const clean = 'name,price\nCafé €,1.5\n"a, b",2000\n';
  const separated = (by) => `name${by}price\nCafé €${by}1.5\na, b${by}2000\n`;
  const utf16 = Buffer.from(`\ufeff${clean}`, 'utf16le');
  const codePage = Buffer.from(clean.replace('€', '\x80'), 'latin1');
  it.each([
    ['in UTF-16', utf16],
    ['in big-endian UTF-16', Buffer.from(utf16).swap16()],
    ['in UTF-16 with no mark', utf16.subarray(2)],
    ['in Windows-1252', codePage, { encoding: 'windows-1252' }],
    ['gzipped', gzipSync(clean)],
    ['in two gzip members', Buffer.concat([gzipSync(clean.slice(0, 15)), gzipSync(clean.slice(15))])],
    ...[';', '\t', '|'].map((by) => [`with ${JSON.stringify(by)}`, separated(by)]),
    ['with a sep= line', `sep=^\r\n${separated('^')}`],
    ['under a title', `Prices, in euros\nAs of today,\n\n${clean}`],
    ['with empty rows', 'name,price\n\n,\nCafé €,1.5\n , \n,,,\n"a, b",2000\n\n'],
    ['with spaces around cells', 'name , price\n Café € , 1.5\n "a, b" , 2000 \n'],
    ['with decimal commas', 'name;price\nCafé €;1,5\na, b;2.000\n'],
    ['with currency', 'name,price\nCafé €,$1.50\n"a, b","2,000 €"\n'],
  ])('%s', async (_, contents, options) => {
    expect(await rowsIn(fileWith(contents), table, options)).toEqual([
      { name: 'Café €', price: 1.5 },
      { name: 'a, b', price: 2000 },
    ]);
  });

  it.each([
    [codePage, /line 2.*--encoding windows-1252/],
    ['name;price\nx;1.234\n', /could be 1.234 or 1234.*--decimal/],
    ['name;price\nx;1,234\n', /could be 1234 or 1.234.*--decimal/],
  ])('or names the option that settles it', (contents, message) =>
    expect(rowsIn(fileWith(contents), table)).rejects.toThrow(message),
  );
});

describe('cells', () => {
  const read = async (type, text, options) =>
    (await rowsIn(fileWith(`n,x\n1,"${text}"\n`), defineTable({ columns: { x: column[type]() } }), options))[0].x;
  it.each([
    ...['007', '7', '7.0'].flatMap((text) => [
      ['text', text, text],
      ['integer', text, 7],
    ]),
    ['integer', '0E-9', 0],
    ['integer', '1,234,567', 1234567],
    ['integer', '9007199254740991', 2 ** 53 - 1],
    ['number', '(12.5)', -12.5],
    ['number', '1 234.5', 1234.5],
    ['number', '-1e-3', -0.001],
    ['bigint', '18446744073709551617', 2n ** 64n + 1n],
    ['decimal', '1.10', '1.10'],
    ...['', 'NA', 'N/A', 'null', '\\N', '---'].flatMap((text) => [
      ['number', text, null],
      ['date', text, null],
    ]),
    ['text', 'NA', 'NA'],
    ['boolean', 'Yes', true],
    ...[
      '2020-02-29',
      '2020/2/29',
      '29/2/2020',
      '2/29/2020',
      '29 Feb 2020',
      'February 29, 2020',
      '29-Feb-2020',
      '20200229',
    ].map((text) => ['date', text, '2020-02-29']),
    ['dateTime', '2020-03-01 12:05:00 AM', '2020-03-01T00:05:00'],
    ['dateTime', '2020-03-01 1:05 pm', '2020-03-01T13:05:00'],
    ['dateTime', '1995-01-01T00:00:00.250+02:00', '1995-01-01T00:00:00.250'],
    ['instant', '1995-01-01T00:00:00+02:00', '1994-12-31T22:00:00Z'],
  ])('read as %s, %j is %s', async (type, text, value) => expect(await read(type, text)).toBe(value));

  it.each([
    ['integer', '1.5', 'is not an integer'],
    ['integer', '9007199254740993', 'column.bigint()'],
    ['number', '12abc', 'is not a number'],
    ['number', '0x10', 'is not a number'],
    ['number', '1,2,3', 'is not a number'],
    ['date', '2021-02-29', 'impossible date'],
    ['date', '03/01/2020', '--date-order'],
    ['date', '13/01/20', 'two-digit year'],
    ['dateTime', '2020-01-01 14:23:00 AM', 'impossible time'],
    ['longitude', '6470000.5', 'looks projected'],
    ['instant', '2020-01-01 10:00', 'no Z or offset'],
  ])('read as %s, %j is refused', (type, text, message) => expect(read(type, text)).rejects.toThrow(message));

  it('follow a given order of day and month, and never the other', async () => {
    expect([
      await read('date', '03/01/2020', { dateOrder: 'dmy' }),
      await read('date', '03/01/2020', { dateOrder: 'mdy' }),
    ]).toEqual(['2020-01-03', '2020-03-01']);
    await expect(read('date', '13/01/2020', { dateOrder: 'mdy' })).rejects.toThrow(
      'impossible date when read month first',
    );
  });

  it('are the same from the kernel as from JavaScript', async () => {
    const numbers = fc
      .sample(fc.tuple(fc.integer(), fc.nat(99_999_999)), { seed: 1, numRuns: 3000 })
      .map(([whole, fraction]) => `${whole}.${fraction}`);
    const dates = fc
      .sample(fc.integer({ min: -30e9, max: 90e9 }), { seed: 1, numRuns: 3000 })
      .map((seconds) => new Date(1000 * seconds).toISOString().slice(0, 19));
    const table = defineTable({ columns: { x: column.number(), at: column.dateTime() } });
    expect(await rowsIn(fileWith(`x,at\n${linesOf(3000, (i) => `${numbers[i]},${dates[i]}`)}`), table)).toEqual(
      numbers.map((x, i) => ({ x: Number(x), at: dates[i] })),
    );
  });

  // A space after a cell sends it past the kernel.
  it.each([
    ['number', '.'],
    ['number', ','],
    ['integer', '.'],
    ['latitude', '.'],
  ])(
    'of type %s with the mark "%s" are taken or refused alike by both, whatever their shape',
    async (type, decimal) => {
      const unit = fc.constantFrom(...'01234567890123456789001.,-/:');
      const cells = fc.sample(fc.string({ unit, maxLength: 18, size: 'max' }), { seed: 2, numRuns: sweep(6000) });
      const table = defineTable({ columns: { x: column[type]() } });
      const outcome = async (spell) => {
        const file = fileWith(`n;x\n${linesOf(cells.length, (i) => `${i};${spell(cells[i])}`)}`);
        const { rows, rejects } = await readAll(file, table, { decimal });
        return { rows, refused: rejects.map(({ place }) => place) };
      };
      const inJavaScript = await outcome((cell) => `${cell} `);
      expect(Math.min(inJavaScript.rows.length, inJavaScript.refused.length)).toBeGreaterThan(sweep(500));
      expect(await outcome((cell) => cell)).toEqual(inJavaScript);
      expect(await outcome((cell) => `"${cell}"`)).toEqual(inJavaScript);
    },
  );

  it('have 29 February only in leap years', async () => {
    for (const year of [1600, 2000, 2024]) expect(await read('date', `${year}-02-29`)).toBe(`${year}-02-29`);
    for (const year of [1900, 2023, 2100]) await expect(read('date', `${year}-02-29`)).rejects.toThrow('impossible');
  });
});

describe('bad input', () => {
  it('is placed by its line in the whole file, and loses no other row', async () => {
    const text = 'id,note,qty\n1,"two\nlines",1\n2,x\n3,x,many\n4,"open,4\n5,x,5\n6,"x",6,6\n7,x,7\n';
    const file = fileWith(text);
    for (const splitSize of [1, 9, 1000]) {
      const { rows, rejects } = await readAll(file, stock, { splitSize });
      expect(rows.map(({ id }) => id)).toEqual([1, 5, 7]);
      expect(rejects.map(({ place, reason, record }) => [place, reason, record])).toEqual([
        ['line 4', 'the row has 2 cells where 3 are expected', '2,x'],
        ['line 5, column "qty"', '"many" is not an integer', '3,x,many'],
        ['line 6', 'the quote that opens cell 2 is not closed', '4,"open,4'],
        ['line 8', 'the row has 4 cells where 3 are expected', '6,"x",6,6'],
      ]);
    }
  });

  it.each([
    [
      'a gzip file that is cut short',
      () => gzipSync(`id,qty\n${linesOf(50_000, (i) => `${i},${i}`)}`).subarray(0, -100),
      /near byte \d+: the gzip data is cut short/,
    ],
    [
      'a record over the limit',
      () => `id,qty\n1,2\n3,${'4'.repeat(17 << 20)}\n`,
      /line 3: a record is longer than the limit of 16 MB/,
    ],
    ['a quote that is never closed', () => `id,qty\n1,2\n3,"4\n${'x'.repeat(17 << 20)}\n`, /limit of 16 MB|not closed/],
    ['too many columns', () => `${'c,'.repeat(20_000)}\n`, /limit of 10000 cells/],
    ['a spreadsheet', () => 'PK\x03\x04rest', /zip archive or a spreadsheet/],
  ])('such as %s stops the reading', (_, contents, message) =>
    expect(rowsIn(fileWith(contents()), stock)).rejects.toThrow(message),
  );
});

describe('a zero byte', () => {
  const one = defineTable({ columns: { a: column.text() } });

  it.each([
    ['in a cell', 'a\nx\0y\nz\n', ['x\0y', 'z']],
    ['in a name', 'a,b\0c\nx,y\n', ['x']],
    ['beside quotes', 'b,a\n1, "\0""\0"\n2,"x"\0\n', ['\0"\0', '"x"\0']],
    ['after every letter, as in UTF-16', `a\n${'x\0'.repeat(80)}y\n`, [`${'x\0'.repeat(80)}y`]],
  ])('%s is text', async (_, text, cells) =>
    expect(await rowsIn(fileWith(text), one)).toEqual(cells.map((a) => ({ a }))),
  );

  it.each([
    ['only zeros', Buffer.alloc(2000)],
    ['a picture', Buffer.from('\x89PNG\r\n\x1a\n\0\0\0\rIHDR', 'latin1')],
    ['UTF-16 that nothing marks', Buffer.from('имя\nИван\n', 'utf16le')],
  ])('in %s is not', (_, bytes) => expect(rowsIn(fileWith(bytes), one)).rejects.toThrow('is not text'));

  it('beside other control codes is text only under the name of a CSV file', async () => {
    const text = 'a\n\0\0\0\x03\0\x04xyz\n';
    expect(await rowsIn(fileWith(text), one)).toEqual([{ a: '\0\0\0\x03\0\x04xyz' }]);
    await expect(rowsIn(fileWith(text, 'table.rds'), one)).rejects.toThrow('is not text');
  });

  it.each(['上上上海', 'કમલ'])('shows UTF-16, though %s has the byte of a line feed', async (a) => {
    const bytes = Buffer.from(`number,a\n1,${a}\n2,${a}\n`, 'utf16le');
    for (const each of [bytes, Buffer.from(bytes).swap16()])
      expect(await rowsIn(fileWith(each), one)).toEqual([{ a }, { a }]);
  });
});

it('a real U+FFFD is read beside a cell that is not UTF-8', async () => {
  const file = fileWith(Buffer.from('a,b\n "x\xef\xbf\xbd",caf\xe9\n', 'latin1'));
  const rowsOf = (name) => rowsIn(file, defineTable({ columns: { [name]: column.text() } }));
  expect(await rowsOf('a')).toEqual([{ a: 'x\ufffd' }]);
  await expect(rowsOf('b')).rejects.toThrow('is not valid UTF-8');
});

describe('a long record is not parsed over and over', () => {
  const notes = defineTable({ columns: { id: column.integer(), note: column.text() } });
  const parsedLength = () => parse.mock.calls.reduce((sum, [text]) => sum + text.length, 0);
  beforeEach(() => void parse.mockClear());

  it('if its quote is never closed', async () => {
    const text = `id,note\n1,"x\n${linesOf(100_000, (i) => `${i},some text`)}`;
    const { rows, rejects } = await readAll(fileWith(text), notes, { splitSize: 1 << 24 });
    expect([rows.length, rejects.map(({ place }) => place)]).toEqual([100_000, ['line 2']]);
    expect(parsedLength()).toBeLessThan(text.length / 10);
  });

  it.each([
    [',', 0.5],
    ['::', 2],
  ])('if it has many lines, with the delimiter %s', async (delimiter, mostPasses) => {
    const note = 'a "line"\n'.repeat(30_000);
    const text = `id${delimiter}note\n${linesOf(8, (i) => `${i}${delimiter}"${note.replaceAll('"', '""')}"`)}`;
    const rows = await rowsIn(fileWith(text), notes, { splitSize: 1 << 24 });
    expect(rows.map((row) => row.note === note)).toEqual(Array(8).fill(true));
    expect(parsedLength()).toBeGreaterThan(0);
    expect(parsedLength()).toBeLessThan(mostPasses * text.length);
  });
});
