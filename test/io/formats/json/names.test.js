import { column, defineTable } from 'millrace';
import { describe, expect, it } from 'vitest';
import { fileWith, readAll, rowsIn } from '../read-text.js';

const sales = defineTable({ columns: { id: column.integer(), unitPrice: column.number() } });
const read = (text, name = 'sales.jsonl', table = sales, options = {}) => rowsIn(fileWith(text, name), table, options);
const pricesIn = async (...given) => (await read(...given)).map(({ unitPrice }) => unitPrice);

describe('a name', () => {
  it('matches by the same rule in every record', async () => {
    const text = '{"id":1,"unitPrice":1}\n{"UNIT PRICE":2}\n{"unit_price":0,"unitPrice":3}\n{"unit-price":4}\n';
    for (const splitSize of [1, 30, 1000])
      expect(await pricesIn(text, 'a.jsonl', sales, { splitSize })).toEqual([1, 2, 3, 4]);
  });

  it('is reported when it is not the usual one', async () => {
    const { warnings } = await readAll(fileWith('{"id":1,"unitPrice":1}\n{"ID":2}\n', 'a.jsonl'), sales);
    expect(warnings).toEqual([expect.stringContaining('"id" is read from "ID" as well')]);
  });

  it('does not stand in for one that it has been seen beside', async () => {
    const rows = await read('{"_id":7,"unitPrice":1}\n{"_id":8,"id":2}\n{"_id":9}\n');
    expect(rows.map(({ id }) => id)).toEqual([null, 2, null]);
  });

  it('does not stand in for another declared column', async () => {
    const table = defineTable({ columns: { t: column.integer(), T: column.integer() } });
    expect(await read('{"T":1}\n{"t":2}\n', 'a.jsonl', table.pick('t'))).toEqual([{ t: null }, { t: 2 }]);
  });

  it('that could be either of two is refused', () =>
    expect(read('{"id":1,"unitPrice":1}\n{"ID":2,"Id":3}\n')).rejects.toThrow(/line 2: .*both "ID" and "Id"/));

  it('that is missing is listed with all the others', () =>
    expect(read('{"x":1}\n')).rejects.toThrow('no columns "id", "unitPrice"'));
});

describe("Python's bare words", () => {
  it('mean what they do in CSV', async () => {
    const cells = ['NaN', 'Infinity', '-Infinity'];
    const csv = await pricesIn(`id,unitPrice\n${cells.map((cell) => `1,${cell}\n`).join('')}`, 'a.csv');
    expect(csv).toEqual([null, Infinity, -Infinity]);
    expect(await pricesIn(cells.map((cell) => `{"id":1,"s":"NaN","unitPrice":${cell}}`).join('\n'))).toEqual(csv);
  });

  it.each(['{"id":1,NaN:1}', '{"id":1,"x":-NaN}', '{"id":NaN,"x":01234567890123456789}'])('do not excuse %s', (line) =>
    expect(read(`{"id":1,"unitPrice":1}\n${line}\n`)).rejects.toThrow(/line 2: .*not valid JSON/),
  );
});

describe('rows inside one object', () => {
  const rows = [1, 2, 3].map((id) => ({ id, unitPrice: id / 2 }));
  const wrapped = { id: 'page 1', tags: ['a'], errors: [], sold: rows, next: { page: 2 } };

  it.each([
    ['on one line', JSON.stringify(wrapped)],
    ['indented', JSON.stringify(wrapped, null, 2)],
    ['with a row on each line', JSON.stringify(wrapped).replaceAll('{"id":', '\n{"id":').trim()],
  ])('are read, with a word, %s', async (_, text) => {
    for (const splitSize of [1, 40, 1000]) {
      const { rows: found, warnings } = await readAll(fileWith(text, 'a.json'), sales, { splitSize });
      expect(found).toEqual(rows);
      expect(warnings).toEqual([expect.stringContaining('read from "sold"')]);
    }
  });

  it('are not taken for the rows of a table that the object itself fits', async () => {
    expect(await pricesIn(JSON.stringify({ id: 9, unitPrice: 9, sold: rows }), 'a.json')).toEqual([9]);
  });

  it.each([undefined, 2])('are not guessed among several arrays, indented by %s', (indent) =>
    expect(read(JSON.stringify({ sold: rows, lost: rows }, null, indent), 'a.json')).rejects.toThrow('"sold", "lost"'),
  );
});
