// `run` and `stream` on rows that the program holds.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { expect, it } from 'vitest';
import { folderWith, jobFolder } from '../support.js';

// The built package, loaded by Node itself, as it has to start workers.
const { AbortError, CalendarDate, DateTime, Decimal, InputError, Instant, run, stream, UsageError } = createRequire(
  import.meta.url,
)('../../dist/index.js');

const EXACT = {
  text: '\ufeff\ud800 é',
  integer: -(2 ** 53) + 1,
  number: -0,
  bigint: 2n ** 70n + 1n,
  decimal: new Decimal('12345678901234567890.10'),
  boolean: false,
  date: CalendarDate.of(1969, 12, 31),
  dateTime: new DateTime(1_700_000_000, 123_456_789),
  instant: new Instant(-5, 1),
  longitude: -179.123456789012,
  latitude: 0.1 + 0.2,
  geometry: { type: 'Point', coordinates: [1, 2] },
  binary: Uint8Array.of(0, 255),
  json: { list: [1, null, 'a'], big: 2n ** 64n },
};

const jobWith = (inputs, plan = '({ t }) => t') =>
  path.join(jobFolder(`export default defineJob({ inputs: ${inputs}, plan: ${plan} });`), 'job.ts');
const everyType = jobWith(
  `{ t: defineTable({ columns: { ${Object.keys(EXACT).map((type) => `${type}: column.${type}({ optional: true })`)} } }) }`,
);
const IDS = "defineTable({ columns: { id: column.integer({ nulls: ['-1'] }) } })";
const ids = jobWith(`{ t: ${IDS} }`);
const inline = (job, t, more) => run(job, { runner: 'inline', inputs: { t }, ...more });
const nulls = Object.fromEntries(Object.keys(EXACT).map((name) => [name, null]));

it.each(['local', 'inline'])('every type of column arrives exactly under the %s runner', async (runner) => {
  const { rows } = await run(everyType, { runner, inputs: { t: [EXACT, { text: '', other: () => {} }] } });
  expect(rows).toStrictEqual([EXACT, { ...nulls, text: '' }]);
});

it('a value with one meaning in its column is converted, and text is read as a cell', async () => {
  const given = { integer: 5n, bigint: 5, decimal: 0.1, date: '2024-02-29', instant: new Date(1500), json: '[1]' };
  const { rows } = await inline(everyType, [given]);
  const times = { date: CalendarDate.of(2024, 2, 29), instant: new Instant(1, 5e8) };
  expect(rows).toStrictEqual([
    { ...nulls, integer: 5, bigint: 5n, decimal: new Decimal('0.1'), json: '[1]', ...times },
  ]);
  expect((await inline(ids, [{ id: -1 }])).rows).toEqual([{ id: null }]);
});

it.each([
  [{ integer: 1.5 }, /row 2, column "integer": it must be a whole number.*1\.5/],
  [{ bigint: 2 ** 60 }, /row 2, column "bigint"/],
  [{ text: 5 }, /row 2, column "text": it must be text/],
  [{ date: new Date(0) }, /row 2, column "date": it must be a CalendarDate.*time zone/],
  [{ instant: new Date(Number.NaN) }, /row 2, column "instant"/],
  [{ number: 'five' }, /row 2, column "number": "five"/],
  [{ json: new URL('file:///') }, /row 2: An instance of URL/],
  [null, /row 2: a row must be an object/],
])('a row such as %o is refused by its number', async (bad, message) => {
  const error = await inline(everyType, [{}, bad]).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(/^inputs\.t, /);
  expect(error.message).toMatch(message);
});

it('bad rows can be skipped, a column that no row has is refused, and no rows are no rows', async () => {
  const output = path.join(folderWith(), 'ids.jsonl');
  const { counters } = await inline(ids, [{ id: 1 }, { id: 'x' }, 7], { badRecords: 'skip', output });
  expect([counters, fs.readFileSync(output, 'utf8')]).toEqual([{ 'bad records': 2 }, '{"id":1}\n']);
  await expect(inline(ids, [{ ID: 1 }])).rejects.toThrow('No row of inputs.t has "id". Did you mean "ID"?');
  expect(await inline(ids, [])).toMatchObject({ rows: [], warnings: ['inputs.t is empty.'] });
});

it('an iterable may reuse one object, and the event loop turns while rows go in and while they come out', async () => {
  let turns = 0;
  let ticking = setImmediate(function tick() {
    turns++;
    ticking = setImmediate(tick);
  });
  const [turnsIn, turnsOut] = [new Set(), new Set()];
  async function* counting() {
    const row = { id: 0 };
    for (; row.id < 100_000; row.id++) {
      turnsIn.add(turns);
      yield row;
    }
  }
  let next = 0;
  for await (const { id } of stream(ids, { inputs: { t: counting() }, splitSize: '200KB' })) {
    turnsOut.add(turns);
    if (id === next) next++;
  }
  clearImmediate(ticking);
  expect(next).toBe(100_000);
  expect(Math.min(turnsIn.size, turnsOut.size)).toBeGreaterThan(4);
});

it('an iterable that fails or stalls ends the run and leaves no file, and one cannot feed two inputs', async () => {
  const tempDir = folderWith();
  async function* after(then) {
    yield { id: 1 };
    await then();
  }
  const lost = new Error('The connection was lost.');
  await expect(
    inline(
      ids,
      after(() => Promise.reject(lost)),
      { tempDir },
    ),
  ).rejects.toBe(lost);
  const stop = new AbortController();
  const stalled = after(() => new Promise(() => stop.abort()));
  await expect(inline(ids, stalled, { tempDir, signal: stop.signal })).rejects.toThrow(AbortError);
  expect(fs.readdirSync(tempDir)).toEqual([]);

  const once = after(() => {});
  const both = jobWith(`{ a: ${IDS}, b: ${IDS} }`, '({ a, b }) => a.union(b)');
  await expect(run(both, { inputs: { a: once, b: once } })).rejects.toThrow(UsageError);
});
