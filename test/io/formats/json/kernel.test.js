import fc from 'fast-check';
import { column, defineTable } from 'millrace';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { MillraceError } from '../../../../lib/core/support/errors.ts';
import { RowMaker } from '../../../../lib/io/formats/json/row-maker.ts';
import { sweep } from '../../../support.js';
import { fileWith, readAll } from '../read-text.js';

afterEach(() => vi.restoreAllMocks());

/** Reads a file with the kernel and without, and returns how many records the kernel took. */
async function expectSameAsPlain(file, table, splitSize) {
  const outcome = () =>
    readAll(file, table, { splitSize }).catch((error) => {
      if (error instanceof MillraceError) return error.message;
      throw error;
    });
  const { takePlainRecords } = RowMaker.prototype;
  let taken = 0;
  const spy = vi.spyOn(RowMaker.prototype, 'takePlainRecords').mockImplementation(function (...given) {
    const { emitRows } = this;
    this.emitRows = (from, to) => {
      const stopped = emitRows(from, to);
      taken += stopped - from;
      return stopped;
    };
    takePlainRecords.apply(this, given);
    this.emitRows = emitRows;
  });
  const quick = await outcome();
  spy.mockImplementation(() => {});
  const plain = await outcome();
  vi.restoreAllMocks();
  expect(quick).toStrictEqual(plain);
  return taken;
}

const number = fc.oneof(
  fc.integer().map(String),
  fc.double().map(String),
  fc
    .tuple(fc.maxSafeInteger(), fc.nat(15), fc.nat(999))
    .map(([n, count, f]) => `${String(n).slice(0, count + 2)}.${f}`),
  fc.constantFrom('0', '-0', '4.0', '1E2', '90.5', '9007199254740993', '999999999999999', '1e999', 'NaN', '-Infinity'),
);
const string = fc
  .array(fc.constantFrom('a', '7', ' ', 'é', '😀', '\\"', '\\\\', '\\n', '\\u00e9', '\\ud800', '},{', 'x'.repeat(50)), {
    maxLength: 3,
  })
  .map((parts) => `"${parts.join('')}"`);
const time = fc
  .tuple(
    fc.constantFrom('2024-02-29', '2023-02-29', '1969-12-31', '0000-01-01', '2024-13-01'),
    fc.constantFrom('', 'T23:59:59', ' 01:02:03', 'T24:00:00', 'T01:02:60', 'T01:02:03.5', 'T01:02:03.123456789'),
    fc.constantFrom('', 'Z', '+02:00'),
  )
  .map((parts) => `"${parts.join('')}"`);
const space = fc.constantFrom('', '', '', ' ', '\t\r');
const name = fc.constantFrom('a', 'b', 'a', 'b', 'A', '\\u0062', 'other', 'type', 'properties', 'n'.repeat(40));
const objectOf = (value) =>
  fc
    .array(fc.tuple(space, name, space, space, value, space), { maxLength: 3 })
    .map((members) => `{${members.map(([s1, key, s2, s3, v, s4]) => `${s1}"${key}"${s2}:${s3}${v}${s4}`)}}`);
const scalar = fc.oneof(number, string, time, fc.constantFrom('true', 'false', 'null', '"Feature"', '"NA"'));
const value = fc.oneof(
  scalar,
  scalar,
  scalar,
  objectOf(scalar),
  fc.array(scalar, { maxLength: 2 }).map((items) => `[${items}]`),
);

const TYPES = [
  'text',
  'json',
  'number',
  'integer',
  'bigint',
  'decimal',
  'boolean',
  'latitude',
  'date',
  'dateTime',
  'instant',
];
const FORMS = {
  'table.jsonl': (records) => `${records.join('\n')}\n`,
  'table.json': (records) => `[${records.join(',\n')}]`,
};

describe.each(Object.entries(FORMS))('the kernel agrees with JSON.parse on %s', (fileName, join) => {
  it('for every type of column', async () => {
    let taken = 0;
    for (const [seed, type] of TYPES.entries()) {
      const records = ['{"a":null,"b":null}', ...fc.sample(objectOf(value), { seed, numRuns: sweep(400) })];
      const file = fileWith(join(records), fileName);
      const table = defineTable({ columns: { a: column[type](), b: column.json() } });
      taken += await expectSameAsPlain(file, table, 5000);
      const columns = [
        { name: 'a', type, nulls: ['0'] },
        { name: 'b', type: 'text', verbatim: true },
      ];
      await expectSameAsPlain(file, { schema: { ...table.schema, columns } }, 1 << 20);
    }
    expect(taken).toBeGreaterThan(sweep(2000));
  });

  it('for each byte changed in or around a member that is not picked', async () => {
    const table = defineTable({ columns: { a: column.integer() } });
    const good = '{"a":1, "x":[-10.5e+3,{"k":true,"l" :null},false,[],NaN],"s":"é\\u00e9\\n","y":0}';
    const bytes = [...Buffer.from(good)];
    const others = [[], ...[...Buffer.from('",:{}[]\\0-.eu \t\0'), 0xff].map((byte) => [byte])];
    const mutants = bytes.flatMap((_, at) =>
      others.flatMap((other) => [bytes.toSpliced(at, 1, ...other), bytes.toSpliced(at, 0, ...other)]),
    );
    // A damaged array ends the reading, so each of those needs a file to itself.
    const lists = fileName === 'table.jsonl' ? [mutants] : mutants.filter((_, i) => i % 23 === 0).map((each) => [each]);
    let taken = 0;
    for (const list of lists) {
      const records = list.flatMap((mutant) => [bytes, mutant, bytes]).map((each) => String.fromCharCode(...each));
      taken += await expectSameAsPlain(fileWith(Buffer.from(join(records), 'latin1'), fileName), table, 1 << 20);
    }
    expect(taken).toBeGreaterThan(lists.flat().length / 2);
  });
});

it('reads more distinct texts and names than the kernel can number', async () => {
  const count = 140_000;
  const lines = Array.from({ length: count }, (_, i) => `{"id":"u${i}","k${i % 9000}":0,"g":"g${i % 7}"}\n`);
  const table = defineTable({ columns: { id: column.text(), g: column.text() } });
  const { rows } = await readAll(fileWith(lines.join(''), 'many.jsonl'), table, { splitSize: 1 << 30 });
  expect(rows.filter(({ id, g }, i) => id === `u${i}` && g === `g${i % 7}`)).toHaveLength(count);
});
