import fc from 'fast-check';
import { column, compareKeys, Decimal, defineJob, defineTable, runOnRows } from 'millrace';
import { expect, it } from 'vitest';
import { contentKey } from '../../../lib/core/values/keys/contents.ts';
import { identityHash, identityOf } from '../../../lib/core/values/keys/identity.ts';
import { hashKey } from '../../../lib/core/values/keys/keys.ts';

/** What a plan makes of the values that `make` gives for 0, 1, 2… */
async function answer(count, make, plan, settings) {
  const inputs = { t: defineTable({ columns: { n: column.integer() } }) };
  const job = defineJob({ inputs, plan: ({ t }) => plan(t.select(({ n }) => make(n))) });
  return (await runOnRows(job, { t: Array.from({ length: count }, (_, n) => ({ n })) }, settings)).rows;
}

it("a value's hash is that of its identity", () => {
  const value = fc.anything({ withBigInt: true, withDate: true, withMap: true, withSet: true, withTypedArray: true });
  fc.assert(
    fc.property(value, (each) => identityHash(each) === hashKey(identityOf(each))),
    { seed: 1, numRuns: 500 },
  );
});

it('long bytes hash and sort as their numbers do, without becoming numbers', () => {
  const bytes = (...last) => Buffer.concat([Buffer.alloc(5000, 7), Buffer.from(last)]);
  expect(identityHash(bytes(200))).toBe(identityHash(Int16Array.from(bytes(200))));
  expect(identityOf(bytes(200))).toEqual(identityOf(Int16Array.from(bytes(200))));
  const inOrder = [Buffer.alloc(256, 7), bytes(), bytes(0), bytes(127, 255), bytes(128), Buffer.from([8])];
  for (const keyOf of [identityOf, contentKey]) {
    expect(inOrder.toReversed().sort((a, b) => compareKeys(keyOf(a), keyOf(b)))).toEqual(inOrder);
    expect(keyOf(bytes()).length).toBeLessThan(300);
  }
});

it('distinct tells apart large binary values that differ in their last byte', async () => {
  const make = (n) => ({ id: n < 3 ? 1 : 1n, data: Buffer.alloc(200_000, 7).fill(n % 2, 199_999) });
  const rows = await answer(6, make, (all) => all.distinct().select(({ id, data }) => `${typeof id} ${data.at(-1)}`));
  expect(rows.map(({ value }) => value).sort()).toEqual(['bigint 0', 'bigint 1']);
});

it('distinct keeps values that share a hash', async () => {
  const twins = [{ a: 'costarring' }, { a: 'liquid' }];
  expect(identityHash(twins[0])).toBe(identityHash(twins[1]));
  const rows = await answer(
    12,
    (n) => twins[n % 2],
    (all) => all.distinct().orderBy(({ a }) => a),
  );
  expect(rows).toEqual(twins);
});

it.each(['8KB', '64MB'])('distinct keeps each of many long numbers once, in %s', async (memory) => {
  const make = (n) => new Decimal(`${10n ** 30n + BigInt(n % 500)}`);
  expect(await answer(3000, make, (all) => all.distinct(), { memory })).toHaveLength(500);
});
