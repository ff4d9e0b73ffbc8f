import fc from 'fast-check';
import { expect, it } from 'vitest';
import { countMatched, MatchCounter } from '../../../lib/core/join/tally.ts';

it('a row that several tasks match counts once', () => {
  const check = (tasks) => {
    const counter = new MatchCounter();
    const matched = tasks.map((rows) => {
      counter.count++;
      for (const row of rows) counter.mark(row);
      return counter.take();
    });
    expect(countMatched(matched)).toBe(tasks.length + new Set(tasks.flat()).size);
  };
  fc.assert(fc.property(fc.array(fc.array(fc.oneof(fc.nat(20), fc.nat(3000)))), check), { seed: 1, numRuns: 100 });
});
