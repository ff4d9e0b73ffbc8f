import { column, defineTable } from 'millrace';
import { describe, expect, it } from 'vitest';
import { edges } from '../../../../datasets/graph/tables.ts';
import { inputFormat } from '../../../../lib/io/formats/input/readers.ts';
import { localStorage } from '../../../../lib/io/storage/local/local.ts';
import { fileWith, readAll, rowsIn } from '../read-text.js';

const tableOf = (types, rest) =>
  defineTable({
    columns: Object.fromEntries(Object.entries(types).map(([name, type]) => [name, column[type]()])),
    ...rest,
  });

/** As `convert` reads it: the names and then the rows, each as an array, and the warnings as one text. */
async function undeclared(text, options = {}) {
  const file = fileWith(text);
  const described = await (await inputFormat('csv')).describe(await localStorage.stat(file), options);
  const columns = described.columns.map(({ name }) => ({ name, type: 'text', verbatim: true }));
  const { rows, rejects, warnings } = await readAll(
    file,
    { schema: { declared: columns, columns, required: [] } },
    options,
  );
  if (rejects.length > 0) throw new Error(rejects[0].reason);
  return { cells: [columns.map(({ name }) => name), ...rows.map(Object.values)], said: warnings.join('\n') };
}

const cellsOf = (text) => text.split(' / ').map((row) => row.split(' ~ '));

describe('with no table to go by', () => {
  // biome-ignore format: a table
  it.each([
    ['an ordinary header', 'id,tag\n1,x\n2,x\n', 'id ~ tag / 1 ~ x / 2 ~ x', /^$/],
    ['one column with pipes', 'tags\na|b\nC\nd|e\n', 'tags / a|b / C / d|e', /^$/],
    ['one column with commas', 'place\nLeeds, UK\nRome\nNice, France\n', 'place / Leeds, UK / Rome / Nice, France', /--delimiter none/],
    ['a title', 'Stock\nid,qty\n1,2\n', 'id ~ qty / 1 ~ 2', /"Stock".*--skip-lines 1;/],
    ['a title above text', 'People\n\nname;town\nAda;Rome\n', 'name ~ town / Ada ~ Rome', /--skip-lines 2;/],
    ['a title of two cells', 'Stock,May,\nid,tag,qty\n1,x,2\n', 'id ~ tag ~ qty / 1 ~ x ~ 2', /--skip-lines 1;/],
    ['a title with a comma', 'Stock, May\nid,tag,qty\n1,x,2\n', 'id ~ tag ~ qty / 1 ~ x ~ 2', /--skip-lines 1;/],
    ['blank names', 'who,,\nAl,1,2\nBo,3,4\n', 'who ~ column2 ~ column3 / Al ~ 1 ~ 2 / Bo ~ 3 ~ 4', /could be a title/],
    ['an index with no name', ',a\n0,1\n1,5\n', 'column1 ~ a / 0 ~ 1 / 1 ~ 5', /^$/],
    ['no header', '7,Al\n8,Bo\n', '7 ~ Al / 8 ~ Bo', /looks like data.*--no-header/],
    ['no header, and only text', 'Rome,tea\nRome,rice\n', 'Rome ~ tea / Rome ~ rice', /--no-header/],
    ['no header, and nothing to tell by', 'Ada,Rome\nBo,Oslo\n', 'Ada ~ Rome / Bo ~ Oslo', /--no-header/],
    ['no header, and a rarer style on top', "O'Hara,Rome\nBo,Oslo\nAl,Bern\nD'Arcy,Nice\n", "O'Hara ~ Rome / Bo ~ Oslo / Al ~ Bern / D'Arcy ~ Nice", /--no-header/],
    ['a header in another style', 'name,town\nBo,Oslo\n', 'name ~ town / Bo ~ Oslo', /^$/],
    ['no header, and a null on top', 'Al,NA\nBo,3\n', 'Al ~ NA / Bo ~ 3', /--no-header/],
    ['no header, and a word on top', 'Al,few,1.5\nBo,3,4\n', 'Al ~ few ~ 1.5 / Bo ~ 3 ~ 4', /--no-header/],
    ['no header, and addresses', 'Al,al@example.org\nBo,bo@example.org\n', 'Al ~ al@example.org / Bo ~ bo@example.org', /--no-header/],
    ['a comment as wide as the header', '# logger,v2\nid,v\n1,a\n', 'id ~ v / 1 ~ a', /"# logger,v2".*--comment '#'/],
    ['many comments', `${'# note\n'.repeat(30)}a,b\nx,y\n`, 'a ~ b / x ~ y', /30 comment lines.*further down are read as rows/],
    ['what may be a comment', '# by,me\na,b\nx,y\n', '# by ~ me / a ~ b / x ~ y', /could be a comment/],
    ['a header that starts with #', '#id,v\n1,a\n', '#id ~ v / 1 ~ a', /^$/],
    ['such a header below comments', '## v4\n#id,v\n1,a\n', '#id ~ v / 1 ~ a', /--skip-lines 1;/],
    ['two delimiters that fit', 'name;price, EUR\nx;1,5\n', 'name;price ~ EUR / x;1 ~ 5', /--delimiter ','.*--delimiter ';'/],
    ['spaces and no header', '1 2\n3 4\n', '1 ~ 2 / 3 ~ 4', /--delimiter whitespace.*--no-header/],
    ['spaces between words', 'a b\nc d\ne f\n', 'a b / c d / e f', /--delimiter whitespace/],
    ['double colons', 'id::tags\n1::a|b\n', 'id ~ tags / 1 ~ a|b', /^$/],
    ['double colons in its cells', 'host\nfe80::1\nfe80::2\n', 'host / fe80::1 / fe80::2', /^$/],
    ['our own row of nulls', 'a,b\n"",\n"",""\n', [['a', 'b'], [null, null], ['', '']], /^$/],
  ])('a file with %s loses no row in silence', async (_, text, cells, said) => {
    const read = await undeclared(text);
    expect(read.cells).toEqual(Array.isArray(cells) ? cells : cellsOf(cells));
    expect(read.said).toMatch(said);
  });

  it.each([
    [{ skipLines: 1 }, 'a ~ b / c ~ d'],
    [{ skipLines: 0 }, 'tags / a;b / c;d'],
    [{ delimiter: 'none' }, 'tags / a;b / c;d'],
  ])('a first line that may be a title or a name is refused, until %j settles it', async (options, cells) => {
    await expect(undeclared('tags\na;b\nc;d\n')).rejects.toThrow('--skip-lines 1 or --delimiter none');
    expect(await undeclared('tags\na;b\nc;d\n', options)).toEqual({ cells: cellsOf(cells), said: '' });
  });

  it('a header of years is not doubted once it is confirmed', async () =>
    expect((await undeclared('2020,2021\n1,2\n', { header: true })).said).toBe(''));
});

describe('a declared column', () => {
  it.each([
    ['text', 'x\na|b\nc|d\n', ['a|b', 'c|d']],
    ['text', 'x\na;b\nc;d\n', ['a;b', 'c;d']],
    ['text', 'x\n1 High St, Leeds\n"2, Low Rd"\n', ['1 High St, Leeds', '2, Low Rd']],
    ['number', 'x\n1,5\n2\n3,25\n', [1.5, 2, 3.25]],
    ['number', 'X\nid,x\n1,2\n', [2]],
    ['number', 'x,,\nid,x,y\n1,2,3\n', [2]],
    ['text', 'x,,\nAl,1,2\n', ['Al']],
  ])('of type %s is found in %j', async (type, text, values) =>
    expect(await rowsIn(fileWith(text), tableOf({ x: type }))).toEqual(values.map((x) => ({ x }))),
  );

  it('that is alone does not swallow a stray ragged row', () =>
    expect(rowsIn(fileWith('x\na\nb,1\nc\n'), tableOf({ x: 'text' }))).rejects.toThrow(/line 3.*--delimiter none/));

  it('that is found below other lines has them reported', async () => {
    const { rows, warnings } = await readAll(fileWith('1,2\n3,4\nx,y\n5,6\n'), tableOf({ x: 'integer' }));
    expect(rows).toEqual([{ x: 5 }]);
    expect(warnings).toEqual([expect.stringMatching(/2 lines were passed over.*--skip-lines 2/)]);
  });

  it('that is missing is listed with the others', () =>
    expect(rowsIn(fileWith('a,b\n1,2\n'), tableOf({ x: 'text', a: 'text', y: 'text' }))).rejects.toThrow(
      'has no columns "x", "y". It has "a", "b".',
    ));
});

describe('quotes, escapes and comments', () => {
  const pair = tableOf({ a: 'text', b: 'text' });
  const outcomes = async (text, options) => {
    const file = fileWith(text);
    const whole = await readAll(file, pair, options);
    for (let splitSize = 1; splitSize < text.length; splitSize += 2)
      expect(await readAll(file, pair, { ...options, splitSize })).toEqual(whole);
    return whole;
  };

  it.each([
    [{ escape: '\\' }, 'a,b\n"say \\"hi\\", then","C:\\\\"\n"\\n",x\\y\n', 'say "hi", then ~ C:\\ / \\n ~ x\\y'],
    [{}, 'a,b\n"C:\\",x\n', 'C:\\ ~ x'],
    [{ quote: 'none' }, 'a\tb\n"x\t""\ny\t12"\n', '"x ~ "" / y ~ 12"'],
    [{ quote: "'" }, `'a','b'\n'it''s, so',"x"\n`, `it's, so ~ "x"`],
    [{ comment: '#' }, '# "note\na,b\n#1,2\r\nx,#y\n# it"s\n"p\n#q",z\n#', 'x ~ #y / p\n#q ~ z'],
  ])('follow %j at every split size', async (options, text, cells) =>
    expect(await outcomes(text, options)).toEqual({
      rows: cellsOf(cells).map(([a, b]) => ({ a, b })),
      rejects: [],
      warnings: [],
    }),
  );

  it.each(['"say \\"hi\\" now"', '"\\"hi\\""', '"12\\""', '"a\\", \\"b"', '"{\\"k\\": 1, \\"j\\": 2}"'])(
    'refuse %s unless the escape is named',
    (cell) => expect(rowsIn(fileWith(`a,b\n1,${cell}\n2,x\n`), pair)).rejects.toThrow(/line 2.*--escape/),
  );

  it('warn when quotes among tabs may hide rows', async () => {
    expect((await outcomes('a\tb\n1\t"x\n2\ty\n3\t12"\n4\tz\n')).warnings).toEqual([
      expect.stringContaining('--quote none'),
    ]);
    expect((await outcomes('a\tb\n1\t"two\nlines"\n')).warnings).toEqual([]);
  });

  it.each([{ quote: 'ab' }, { quote: 'none', escape: '\\' }, { comment: ';', delimiter: ';' }])(
    'refuse %j',
    (options) => expect(rowsIn(fileWith('a,b\n'), pair, options)).rejects.toThrow(/^--/),
  );

  it.each([
    ['a,b\nx,1\nTotal,1\n,\n\n', 1],
    ['a,b\nx,1\n,"Grand total:"', 1],
    ['a,b\nTotal,1\nx,1\n', 0],
    ['a,b\nx,1\nTotally,1\n', 0],
  ])('and a last row of totals in %j is kept, with %d warning', async (text, count) => {
    const { rows, warnings } = await outcomes(text);
    expect(rows).toHaveLength(2);
    expect(warnings).toEqual(Array(count).fill(expect.stringContaining('its last row starts with')));
  });
});

describe('the decimal mark', () => {
  const priced = tableOf({ note: 'text', price: 'number' });
  const textOf = (delimiter, prices, note = 'a') =>
    [['note', 'price'], ...prices.map((price) => [note, price])].map((row) => `${row.join(delimiter)}\n`).join('');
  const many = (count, price) => Array(count).fill(price);

  it.each([
    [',', 20, '"3,5"'],
    [',', 250, '"3,5"'],
    ['\t', 20, '3,5'],
    [';', 250, '3,5'],
  ])('among %j is not a comma because of one cell, on row %d', async (delimiter, at, odd) => {
    const file = fileWith(textOf(delimiter, many(300, '3.459').with(at, odd)));
    const { rows, rejects } = await readAll(file, priced);
    expect(rows.filter(({ price }) => price > 4)).toEqual([]);
    expect(rejects[0].reason).toContain('--decimal');
    expect(await readAll(file, priced, { splitSize: 700 })).toMatchObject({ rows, rejects });
  });

  it('is not shown by a column of text', () =>
    expect(rowsIn(fileWith(textOf('\t', ['3.459'], '4,7')), priced)).rejects.toThrow('--decimal'));

  it('makes a bad cell of a late number that contradicts it', () =>
    expect(rowsIn(fileWith(textOf(';', [...many(300, '1,5'), '2.5'])), priced)).rejects.toThrow(/line 302.*--decimal/));

  it.each([
    [';', ['1,5', ...many(300, '2'), '2.000'], 1],
    [';', ['1.234,5', '2.000'], 0],
    [',', ['"2,000"'], 1],
    [',', ['1.5', '"2,000"'], 0],
    [',', ['"$2,000"'], 0],
  ])('among %j warns of thousands unless the file shows them (case %#)', async (delimiter, prices, count) => {
    const file = fileWith(textOf(delimiter, prices));
    for (const type of ['number', 'decimal']) {
      const { rows, warnings } = await readAll(file, tableOf({ price: type }), { splitSize: 500 });
      expect(`${rows.at(-1).price}`).toBe('2000');
      expect(warnings).toEqual(Array(count).fill(expect.stringMatching(/"price".*--decimal/)));
    }
  });
});

describe('other delimiters', () => {
  const film = tableOf({ id: 'integer', title: 'text' });

  it.each([
    ['::', 'id::title\n1::Up: Again\n2::"a::b"\n3::"Cats" II\n', ['Up: Again', 'a::b', '"Cats" II']],
    ['\x01', 'id\x01title\n1\x01a,b\n2\x01\n', ['a,b', null]],
    ['§', 'id§title\r\n1§é\r\n\r\n2§"x\r\ny"', ['é', 'x\r\ny']],
    ['whitespace', ' id \t title\n1   a \n\t2\t"b  c"\n  \n3 ""\n', ['a', 'b  c', null]],
  ])('such as %j give the same rows at every split size', async (delimiter, text, titles) => {
    const file = fileWith(text);
    const rows = titles.map((title, i) => ({ id: i + 1, title }));
    for (let splitSize = 1; splitSize < text.length + 2; splitSize += 2)
      expect(await readAll(file, film, { delimiter, splitSize })).toEqual({ rows, rejects: [], warnings: [] });
  });

  it.each(['::', '\\x01', '\\001'])(
    'can be stated by a table as %j, unless a flag says otherwise',
    async (delimiter) => {
      const table = tableOf(
        { id: 'integer', title: 'text' },
        { dialect: { delimiter, header: false }, order: ['id', 'title'] },
      );
      const text = `1${delimiter === '::' ? delimiter : '\x01'}a;b\n`;
      expect(await rowsIn(fileWith(text), table)).toEqual([{ id: 1, title: 'a;b' }]);
      expect(await rowsIn(fileWith('1;b\n'), table, { delimiter: ';' })).toEqual([{ id: 1, title: 'b' }]);
    },
  );

  it.each([
    [{ dialect: { delimeter: ';' } }, 'delimiter'],
    [{ dialect: { delimiter: 'comma' } }, '"comma"'],
    [{ dialect: { header: 'no' } }, 'true or false'],
  ])('in a table with %j are refused', (definition, message) => expect(() => tableOf({}, definition)).toThrow(message));

  it('outside the dialect have no effect, and are warned of', async () => {
    const { rows, warnings } = await readAll(fileWith('a\n1\n'), tableOf({ a: 'integer' }, { comment: 'Sales' }));
    expect([rows, warnings]).toEqual([[{ a: 1 }], [expect.stringContaining('dialect: { comment')]]);
  });

  it("for dates give way to a column's own, and both give way to a flag", async () => {
    const columns = { a: column.date(), b: column.date({ dateOrder: 'mdy', twoDigitYearStart: 1900 }) };
    const table = defineTable({ columns, dialect: { dateOrder: 'dmy', twoDigitYearStart: 2000 } });
    const file = fileWith('a,b\n03/01/20,03/01/20\n');
    expect(await rowsIn(file, table)).toEqual([{ a: '2020-01-03', b: '1920-03-01' }]);
    expect(await rowsIn(file, table, { dateOrder: 'dmy' })).toEqual([{ a: '2020-01-03', b: '1920-01-03' }]);
  });
});

describe('an edge list', () => {
  it.each([
    ['# A graph, of 3 nodes\n# From\tTo\n1\t2\n# more\n2\t3\n', /^$/],
    [`${'# A long preamble\n'.repeat(5000)}1 2\r\n2 3\r\n`, /^$/],
    ['  1   2\n2\t3 \n', /^$/],
    ['1\t2\t\n2\t3\t\n', /^$/],
    ['1 2 0.5\n2 3 1e-3\n', /^$/],
    ['# From To Sign\n1\t2\t-1\n2\t3\t1\n', /^$/],
    ['1,2,4,1289241911.7\n2,3,-1,1289241941.5\n', /^$/],
    ['% asym positive\n% 2 3 3\n1 2 1 1082040961\n2 3 1 1082155839\n', /2 comment lines/],
    ['% asym positive\n% 2 3\n1 2 1\n2 3 1\n', /2 comment lines/],
    ['source target\n1 2\n2 3\n', /^$/],
    ['#target,source\n2,1\n3,2\n', /^$/],
    ['% sym unweighted\n% 2 3 3\n1 2\n2 3\n', /2 comment lines were passed over.*--comment '%'/],
  ])('is read as it is published (case %#)', async (text, said) => {
    const { rows, rejects, warnings } = await readAll(fileWith(text, 'edges.txt'), edges);
    expect([rows.map(({ source, target }) => `${source} ${target}`), rejects]).toEqual([['1 2', '2 3'], []]);
    expect(warnings.join()).toMatch(said);
  });

  it('does not take the size of a Matrix Market matrix for an edge', async () => {
    const file = fileWith('%%MatrixMarket matrix coordinate real general\n% note\n3 3 1\n1 2 0.5\n', 'edges.mtx');
    await expect(rowsIn(file, edges)).rejects.toThrow('--skip-lines 3');
    expect(await rowsIn(file, edges, { skipLines: 3 })).toEqual([{ source: 1, target: 2 }]);
  });
});

it('a file of text alone, read by its declared order, is warned of unless it says that it has no header', async () => {
  const read = (dialect) =>
    readAll(fileWith('who,where\nAda,Rome\n'), tableOf({ a: 'text' }, { order: ['a', 'b'], dialect }));
  expect((await read()).warnings).toEqual([expect.stringContaining('--no-header')]);
  expect((await read({ header: false })).warnings).toEqual([]);
});

it('one message names every option that a file needs', async () => {
  const text = 'name;day;price\nCaf\xe9;2020-01-01;1\nx;03/01/20;2\ny;2020-01-01;1.234\n';
  const file = fileWith(Buffer.from(text, 'latin1'));
  const table = tableOf({ name: 'text', day: 'date', price: 'number' });
  await expect(rowsIn(file, table)).rejects.toThrow(/--encoding.*--date-order.*--two-digit-year-start.*--decimal/);
  const options = { encoding: 'windows-1252', dateOrder: 'dmy', twoDigitYearStart: 1950, decimal: ',' };
  expect(await rowsIn(file, table, options)).toHaveLength(3);
});

describe('a two-digit year', () => {
  const file = fileWith('day\n31/12/49\n1-Jan-50\n29.02.00\n');
  const days = async (declared, options) =>
    (await rowsIn(file, defineTable({ columns: { day: column.date('day', declared) } }), options)).map(
      ({ day }) => day,
    );

  it('is refused, naming the option', () => expect(days()).rejects.toThrow('--two-digit-year-start'));

  it("falls in the hundred years that the column declares, or that the option does in the column's place", async () => {
    expect(await days({ twoDigitYearStart: 1950 })).toEqual(['2049-12-31', '1950-01-01', '2000-02-29']);
    expect(await days({ twoDigitYearStart: 1950 }, { twoDigitYearStart: 2000 })).toEqual([
      '2049-12-31',
      '2050-01-01',
      '2000-02-29',
    ]);
    await expect(days({ twoDigitYearStart: 1900 })).rejects.toThrow('impossible date');
  });
});
