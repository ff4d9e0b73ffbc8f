import { column, defineTable } from 'millrace';
import { describe, expect, it } from 'vitest';
import { inputFormat } from '../../../../lib/io/formats/input/readers.ts';
import { jsonText } from '../../../../lib/io/formats/output/cell-text.ts';
import { localStorage } from '../../../../lib/io/storage/local/local.ts';
import { fileWith, readAll } from '../read-text.js';

const tableOf = (types) =>
  defineTable({ columns: Object.fromEntries(Object.entries(types).map(([name, type]) => [name, column[type]()])) });
const lines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const read = (text, name, types, options) => readAll(fileWith(text, name), tableOf(types), options);

/** Reads a file as `convert` does, and gives each row as JSON text. */
async function converted(text, name, options = {}) {
  const file = fileWith(text, name);
  const described = await (await inputFormat('json')).describe(await localStorage.stat(file), options);
  const columns = described.columns.map((each) => ({ name: each.name, type: 'text', verbatim: true }));
  const { rows, warnings } = await readAll(file, { schema: { columns, declared: columns, required: [] } }, options);
  return { rows: rows.map((row) => jsonText(new Map(columns.map((each) => [each.name, row[each.name]])))), warnings };
}

const point = { type: 'Point', coordinates: [1, 2] };
const feature = (properties, others) => ({ type: 'Feature', ...others, geometry: point, properties });

describe('GeoJSON', () => {
  it.each([
    ['among other tickets', [{ type: 'Bug' }, { type: 'Feature', properties: { note: 'inner' } }]],
    ['alone', [{ type: 'Feature', properties: { note: 'inner' } }]],
    ['with a geometry in words', [{ type: 'Feature', geometry: 'round', properties: { note: 'inner' } }]],
    [
      'around a FeatureCollection',
      [1, 2].map(() => ({ type: 'x', area: { type: 'FeatureCollection', features: [] } })),
    ],
  ])('is not seen in a ticket %s', async (_, tickets) => {
    for (const name of ['t.jsonl', 't.json']) {
      const text = lines(...tickets.map((ticket) => ({ note: 'outer', ...ticket })));
      const rows = tickets.map(({ type }) => ({ type, note: 'outer' }));
      expect(await read(text, name, { type: 'text', note: 'text' })).toEqual({ rows, rejects: [], warnings: [] });
    }
  });

  it("keeps a feature's other members", async () => {
    const { rows } = await converted(lines(feature({ p: 1, Name: 'a' }, { kind: 'radar', name: 'b' })), 't.jsonl');
    expect(rows.map(JSON.parse)).toEqual([{ p: 1, Name: 'a', kind: 'radar', 'feature.name': 'b', geometry: point }]);
  });

  it('in only some records is announced, and the option settles it', async () => {
    const text = lines({ id: 1, p: 1 }, feature({ p: 2 }, { id: 2 }));
    const types = { id: 'integer', p: 'integer' };
    expect((await read(text, 't.jsonl', types)).warnings).toEqual([expect.stringContaining('--json-layout geojson')]);
    const { rows, warnings } = await read(text, 't.jsonl', types, { jsonLayout: 'geojson' });
    expect([rows.map(({ p }) => p), warnings]).toEqual([[1, 2], []]);
  });

  it('is announced when only a late record is a feature, or is none', async () => {
    const [plain, spatial] = [{ p: 1 }, feature({ p: 1 })];
    for (const [usual, late] of [
      [plain, spatial],
      [spatial, plain],
    ]) {
      for (const count of [150, 9000]) {
        const { warnings } = await read(lines(...Array(count).fill(usual), late, usual), 't.jsonl', { p: 'integer' });
        expect(warnings).toEqual([expect.stringMatching(/only some.*--json-layout/)]);
      }
    }
  });

  it('is read as it stands for a table of its own members, or by the option', async () => {
    const text = lines(feature({ p: 1 }));
    expect((await read(text, 't.jsonl', { properties: 'json' })).rows).toEqual([{ properties: { p: 1 } }]);
    expect((await converted(text, 't.jsonl', { jsonLayout: 'lines' })).rows).toEqual([text.trim()]);
  });

  it('is a collection whatever the order of its members, and however long its start', async () => {
    const collection = { note: 'x'.repeat(70_000), features: [feature({ p: 1 })], type: 'FeatureCollection' };
    expect(await read(JSON.stringify(collection), 't.json', { p: 'integer' })).toMatchObject({
      rows: [{ p: 1 }],
      warnings: [],
    });
  });
});

describe('one object', () => {
  const order = { id: 1, tags: [], items: [{ sku: 'a' }, { sku: 'b' }] };

  it.each([0, 2])('indented by %i is the row of a table that it fits, and its array is mentioned', async (indent) => {
    expect(await read(JSON.stringify(order, null, indent), 't.json', { id: 'integer' })).toMatchObject({
      rows: [{ id: 1 }],
      warnings: [expect.stringMatching(/"items".*--json-layout/)],
    });
  });

  it('is read as --json-layout says, without a word', async () => {
    const text = JSON.stringify({ ...order, lost: [{ sku: 'c' }] }, null, 2);
    await expect(converted(text, 't.json')).rejects.toThrow(/"items", "lost".*--json-layout member:NAME/);
    expect(await converted(text, 't.json', { jsonLayout: 'member:items' })).toEqual({
      rows: ['{"sku":"a"}', '{"sku":"b"}'],
      warnings: [],
    });
    expect((await converted(text, 't.json', { jsonLayout: 'objects' })).rows).toHaveLength(1);
    await expect(converted(text, 't.json', { jsonLayout: 'member:item' })).rejects.toThrow('has no "item"');
  });

  it.each([0, 2])('that is long, and indented by %i, may be followed by others', async (indent) => {
    const text = JSON.stringify({ ...order, note: 'x'.repeat(70_000) }, null, indent).repeat(2);
    expect((await read(text, 't.json', { id: 'integer' })).rows).toEqual([{ id: 1 }, { id: 1 }]);
  });
});

it('a line that is cut short is one bad record, even the first', async () => {
  const { rows, rejects } = await read('{"id":1,"a":{\n{"id":2}\n{"id":\n{"id":3}\n', 't.json', { id: 'integer' });
  expect([rows, rejects.map(({ place }) => place)]).toEqual([
    [{ id: 2 }, { id: 3 }],
    ['line 1', 'line 3'],
  ]);
});

it.each(['{\n "id": 2\n}', '{"id":2}{"id":3}'])('%j after many lines names the option that reads it', async (late) => {
  const text = '{"id":1}\n'.repeat(150) + late;
  expect((await read(text, 't.json', { id: 'integer' })).rejects[0].reason).toContain('--json-layout objects');
  expect((await read(text, 't.json', { id: 'integer' }, { jsonLayout: 'objects' })).rows[150]).toEqual({ id: 2 });
});

describe("pandas's to_json", () => {
  const types = { id: 'integer', city: 'text' };
  const records = [
    { id: 1, city: 'Oslo' },
    { id: 2, city: 'Lima' },
  ];

  it.each([
    ['columns', { id: { 0: 1, 1: 2 }, city: { 0: 'Oslo', 1: 'Lima' } }],
    ['columns', { id: { a: 1, b: 2 }, city: { a: 'Oslo', b: 'Lima' } }],
    ['columns', { city: { 7: 'Oslo' } }],
    ['index', { ...records }],
    ['index', { a: records[0], b: records[1] }],
    ['index', { 0: 'Oslo', 1: 'Lima' }],
    ['split', { columns: ['id', 'city'], index: [0, 1], data: records.map(Object.values) }],
    ['split', { columns: ['id', 'city'], data: records.map(Object.values) }],
    ['values', records.map(Object.values)],
  ])('with orient=%s is refused, with the orient to use', async (orient, written) => {
    const message = new RegExp(`'${orient}'.*orient='records'`);
    await expect(read(JSON.stringify(written), 't.json', types)).rejects.toThrow(message);
    await expect(converted(JSON.stringify(written, null, 2), 't.json')).rejects.toThrow(message);
  });

  it('with orient=table is read', async () => {
    const written = { schema: { fields: [{ name: 'id' }], primaryKey: ['index'] }, data: records };
    expect((await read(JSON.stringify(written), 't.json', types)).rows).toEqual(records);
  });

  it('is not seen in a row of nested values', async () => {
    const trip = { from: { x: 1 }, to: { x: 2 } };
    expect((await read(JSON.stringify(trip), 't.json', { from: 'json', to: 'json' })).rows).toEqual([trip]);
    const leg = { from: point, to: point };
    expect((await read(JSON.stringify(leg), 't.json', { from: 'geometry', to: 'geometry' })).rows).toEqual([leg]);
    expect((await read('{"0":5,"1":6}', 't.json', { 1: 'integer' })).rows).toEqual([{ 1: 6 }]);
    expect((await converted('{"a":{"x":1},"b":{"y":2}}', 't.json')).warnings).toEqual([]);
  });
});

describe.each(['lines', 'objects'])('read as %s', (jsonLayout) => {
  it('names like numbers keep their order, at every depth', async () => {
    const text = '{"country":"Peru","2021":1,"2020":[{"b":"\\",\\"1\\":","9":0.12345678901234567890,"1":{}}]}';
    expect((await converted(text, 't.jsonl', { jsonLayout })).rows).toEqual([text]);
  });

  it('a name that a record has twice is announced, if it is a column', async () => {
    const text = '{"a":1,"b":{"a":2},"c":1,"c":2}\n{"a":3,"a" :4}\n';
    expect(await read(text, 't.jsonl', { a: 'integer' }, { jsonLayout })).toMatchObject({
      rows: [{ a: 1 }, { a: 4 }],
      warnings: [expect.stringContaining('has "a" twice')],
    });
  });

  it('a text or decimal column has the digits as they are written', async () => {
    const text = '{"v":1.10,"d":1.50,"j":{"x":1.50}}\n{"v":12345678901234567.25,"d":0.10000000000000001,"j":2.0}\n';
    const { rows } = await read(text, 't.jsonl', { v: 'text', d: 'decimal', j: 'json' }, { jsonLayout });
    expect(rows.map(({ v, d, j }) => [v, `${d}`, j])).toEqual([
      ['1.10', '1.50', { x: 1.5 }],
      ['12345678901234567.25', '0.10000000000000001', 2],
    ]);
  });
});

it("a feature's properties keep their order and digits too", async () => {
  const text = `{"type":"Feature","id":7,"properties":{"b":1.50,"2":1,"1":2},"geometry":null}`;
  expect((await converted(text, 't.jsonl')).rows).toEqual(['{"b":1.5,"2":1,"1":2,"id":7,"geometry":null}']);
  expect((await read(text, 't.jsonl', { b: 'text', id: 'text' })).rows).toEqual([{ b: '1.50', id: '7' }]);
});

it('a record of 14 MB may have a large id, a NaN and millions of escapes', async () => {
  const text = `{"id":12345678901234567890,"x":NaN,"s":"${'\\n'.repeat(7_000_000)}"}\n`;
  const { rows } = await read(text, 't.jsonl', { id: 'bigint', s: 'text' }, { splitSize: 1 << 30 });
  expect([rows[0].id, rows[0].s.length]).toEqual([12345678901234567890n, 7_000_000]);
});
