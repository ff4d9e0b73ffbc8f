import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { column, defineTable, textLines } from 'millrace';
import { describe, expect, it } from 'vitest';
import { MillraceError } from '../../../../lib/core/support/errors.ts';
import { sweep } from '../../../support.js';
import { fileWith, readAll, rowsIn } from '../read-text.js';

const places = defineTable({ columns: { name: column.text(), people: column.integer(), shape: column.geometry() } });
const rows = [0, 1, 2].map((i) => ({
  name: `},{"a":[${i}`,
  people: i || null,
  shape: { type: 'Point', coordinates: [i, 1.5] },
}));
const features = rows.map(({ name, people, shape }) => ({
  type: 'Feature',
  properties: { NAME: name, People: people ?? undefined, list: [{}, {}] },
  geometry: shape,
}));
const collection = { name: 'features', crs: { type: 'name' }, type: 'FeatureCollection', features, bbox: [0, 0, 1, 1] };
const oneALine = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

const FORMS = {
  'a FeatureCollection': JSON.stringify(collection),
  'an indented FeatureCollection': JSON.stringify(collection, null, 1),
  'one feature a line': oneALine(features),
  'JSON Lines': oneALine(rows),
  'an array of objects': JSON.stringify(rows),
  'indented objects one after another': rows.map((row) => JSON.stringify(row, null, 2)).join('\n'),
  'objects with nothing between them': rows.map((row) => JSON.stringify(row)).join(''),
  'features that are indented from the second on': features
    .map((each, i) => JSON.stringify(each, null, i))
    .join('\r\n'),
};

describe.each(Object.entries(FORMS))('%s', (_, text) => {
  it('gives its rows at any split size, and gzipped', async () => {
    const file = fileWith(text, 'places.json');
    for (const splitSize of [1, 2, 3, 17, 50, 120, 10_000])
      expect(await rowsIn(file, places, { splitSize })).toEqual(rows);
    expect(await rowsIn(fileWith(gzipSync(text), 'places.json.gz'), places)).toEqual(rows);
  });

  it('is refused when it is cut short', () =>
    expect(rowsIn(fileWith(text.slice(0, -9), 'places.json'), places)).rejects.toThrow(
      /line \d+.*(ends in the middle|not valid JSON)/,
    ));
});

it('a feature whose type is misspelt or missing keeps its properties', async () => {
  const geometry = { type: 'Point', coordinates: [1, 2] };
  const features = ['Feature', 'feature', undefined].map((type, n) => ({ type, properties: { n }, geometry }));
  const file = fileWith(JSON.stringify({ type: 'FeatureCollection', features }), 'n.geojson');
  expect(await rowsIn(file, defineTable({ columns: { n: column.integer() } }))).toEqual([{ n: 0 }, { n: 1 }, { n: 2 }]);
});

it('a large integer in JSON is exact or refused', async () => {
  const file = fileWith('{"n": 9007199254740993}\n', 'n.jsonl');
  expect(await rowsIn(file, defineTable({ columns: { n: column.bigint() } }))).toEqual([{ n: 2n ** 53n + 1n }]);
  await expect(rowsIn(file, defineTable({ columns: { n: column.integer() } }))).rejects.toThrow('too large');
});

it.each(['lines', 'objects'])('a bigint keeps its digits beside a point or an exponent, in %s', async (jsonLayout) => {
  const file = fileWith('{"n": 9007199254740993.0}\n{"n": 1.2345678901234567891E19}\n{"n": 7.0}\n', 'n.jsonl');
  const found = await rowsIn(file, defineTable({ columns: { n: column.bigint() } }), { jsonLayout });
  expect(found).toEqual([{ n: 9007199254740993n }, { n: 12345678901234567891n }, { n: 7n }]);
});

it.each([
  [
    'coordinates that are not degrees',
    oneALine([{ ...rows[1], shape: { type: 'Point', coordinates: [6470000, 1840000] } }]),
    /line 1, column "shape".*not in degrees/,
  ],
  ['a property that no record has', oneALine([{ name: 'a', shape: null }]), /no column "people"/],
  ['nesting past the limit', `[{"name":${'['.repeat(100_000)}`, /nested over 500 deep/],
  ['nesting past the limit in a line', `{"name":${'['.repeat(100_000)}`, /nested over 500 deep/],
  ['text after the end', `${JSON.stringify(rows)} []`, /more after the end/],
])('%s is an error', (_, text, message) =>
  expect(rowsIn(fileWith(text, 'places.json'), places)).rejects.toThrow(message),
);

describe('a mutated file ends in rows or a clear error, the same at any split size', () => {
  const dated = defineTable({
    columns: { id: column.integer(), note: column.text(), at: column.dateTime(), x: column.number() },
  });
  const csv = 'id,note,at,x\r\n1,"a ""b""\nc",2020-01-02 03:04:05,1.5\r\n2,é,13 Feb 2021,"$1,200"\r\n3,,,\r\n';
  it.each([
    ['table.csv', csv, dated],
    ['table.csv.gz', gzipSync(csv), dated],
    ['utf16.csv', Buffer.from(`\ufeff${csv}`, 'utf16le'), dated],
    ['lines.txt', csv, textLines()],
    ['places.geojson', FORMS['a FeatureCollection'], places],
    ['places.jsonl', FORMS['JSON Lines'], places],
    ['places.json', FORMS['indented objects one after another'], places],
  ])('%s', (name, contents, table) => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",\n\r;{}[]\\: ')));
    const edits = fc.array(fc.tuple(fc.nat(contents.length), fc.nat(3), fc.array(byte, { maxLength: 2 })), {
      minLength: 1,
      maxLength: 3,
    });
    return fc.assert(
      fc.asyncProperty(edits, async (changes) => {
        const bytes = [...Buffer.from(contents)];
        for (const [at, removed, added] of changes) bytes.splice(at, removed, ...added);
        const file = fileWith(Buffer.from(bytes), name);
        const outcome = (splitSize) =>
          readAll(file, table, { splitSize })
            .then((all) => ({ ...all, warnings: new Set(all.warnings) }))
            .catch((error) => {
              if (!(error instanceof MillraceError && error.message.startsWith(file))) throw error;
              return error.message;
            });
        expect(await outcome(23)).toEqual(await outcome(10_000));
      }),
      { seed: 8, numRuns: sweep(250) },
    );
  });
});

it('warns of a number that is too large to hold, but not of a bare Infinity', async () => {
  const read = (token, type) =>
    readAll(fileWith(`{"x":1}\n{"x":${token}}\n`, 't.jsonl'), defineTable({ columns: { x: column[type]() } }));
  for (const type of ['number', 'json']) {
    const warnings = [expect.stringContaining('"x" has a number that is too large')];
    expect(await read('-1e400', type)).toMatchObject({ rows: [{ x: 1 }, { x: -Infinity }], warnings });
    expect((await read('Infinity', type)).warnings).toEqual([]);
  }
  expect(await read('1e400', 'text')).toMatchObject({ rows: [{ x: '1' }, { x: '1e400' }], warnings: [] });
});

it("warns if a feature's id stands in for a property that other features have", async () => {
  const read = (...all) => {
    const text = oneALine(all.map((properties, id) => ({ type: 'Feature', id, properties, geometry: null })));
    return readAll(fileWith(text, 't.geojsonl'), defineTable({ columns: { id: column.integer() } }));
  };
  const warnings = [expect.stringContaining('only some features have the property "id"')];
  expect(await read({ id: 7 }, {})).toMatchObject({ rows: [{ id: 7 }, { id: 1 }], warnings });
  expect(await read({}, { id: 7 })).toMatchObject({ warnings });
  expect((await read({}, {})).warnings).toEqual([]);
  expect((await read({ id: 7 }, { id: null })).warnings).toEqual([]);
});

it.each([
  ['t.csv', 'n,x\n-0,-0\n-0.0,-0.0\n-0e0,-0e0\n'],
  ['t.jsonl', '{"n":-0,"x":-0}\n{"n":-0.0,"x":-0.0}\n{"n":-0e0,"x":-0e0}\n'],
  ['t.json', '{"n":-0,"x":-0} {"n":-0.0,"x":-0.0} {"n":"-0","x":"-0"}'],
])('-0 is 0 in an integer column, and stays in a number column, in %s', async (name, text) => {
  const table = defineTable({ columns: { n: column.integer(), x: column.number() } });
  expect(await rowsIn(fileWith(text, name), table)).toEqual(Array(3).fill({ n: 0, x: -0 }));
});

it.each(['user.country', '$.User.country', 'user[0]'])('a path such as %s is told of column.json', (name) => {
  const table = defineTable({ columns: { country: column.text(name) } });
  return expect(rowsIn(fileWith('{"user":{"country":"NO"}}\n', 't.jsonl'), table)).rejects.toThrow(
    'column.json("user")',
  );
});

it.each([
  ['t.jsonl', '{"at":1704067200000}\n', column.instant()],
  ['t.csv', 'at\n1704067200.5\n', column.dateTime()],
])('a count since 1970 in %s is told of fromEpochMilliseconds', (name, text, at) =>
  expect(rowsIn(fileWith(text, name), defineTable({ columns: { at } }))).rejects.toThrow(
    /column.number\(\).*Instant.fromEpochMilliseconds/,
  ),
);
