import { expect, it } from 'vitest';
import { IdsByNumber, TextDictionary } from '../../../lib/core/values/text-dictionary.ts';

it("a text's number is found only among the current row's cells", () => {
  const dictionary = new TextDictionary();
  for (const [number, text] of ['Oslo', 'Lima', 'Pune'].entries()) dictionary.set(number, text);
  dictionary.rowNumbers.set([2, 1]);
  dictionary.notedCells = 2;
  expect(['Oslo', 'Lima', 'Pune', 'Cork'].map((text) => dictionary.numberOf(text))).toEqual([-1, 1, 2, -1]);
  expect(() => dictionary.set(1, 'Cork')).toThrow('one value');
});

it("an id is not taken for another dictionary's number, or for one from before it was emptied", () => {
  const [first, second, ids] = [new TextDictionary(), new TextDictionary(), new IdsByNumber()];
  const idIn = (dictionary, number) => dictionary.whileCurrent(() => ids.get(number));
  first.whileCurrent(() => ids.set(3, 0));
  expect([idIn(first, 3), idIn(first, 4), idIn(second, 3)]).toEqual([0, -1, -1]);
  second.whileCurrent(() => ids.set(4, 9));
  expect([idIn(second, 4), idIn(second, 3), idIn(first, 4)]).toEqual([9, -1, -1]);
  second.clear();
  expect(idIn(second, 4)).toBe(-1);
});
