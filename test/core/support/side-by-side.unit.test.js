import { setImmediate } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { mapSideBySide } from '../../../lib/core/support/side-by-side.ts';

async function turns(count) {
  for (let i = 0; i < count; i++) await setImmediate();
}

it('results keep their order, with only so many under way', async () => {
  let [running, most] = [0, 0];
  const work = async (n) => {
    most = Math.max(most, ++running);
    await turns(n);
    running--;
    return -n;
  };
  expect([await mapSideBySide([5, 1, 4, 2, 3], work, 3), most]).toEqual([[-5, -1, -4, -2, -3], 3]);
});

it("after a failure none starts, those under way end, and the earliest item's error is thrown", async () => {
  const ended = [];
  const work = async (n) => {
    await turns(n);
    ended.push(n);
    if (n < 9) throw new Error(`item ${n}`);
  };
  await expect(mapSideBySide([9, 5, 1, 2], work, 3)).rejects.toThrow('item 5');
  expect(ended).toEqual([1, 5, 9]);
});
