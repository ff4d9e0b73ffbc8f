import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Schedule } from '../../../lib/core/plan/schedule.ts';

const stage = (id, streamed = [], side = []) => ({
  id,
  source: streamed.length > 0 ? { kind: 'stored', stages: streamed } : { kind: 'input' },
  sides: [{ stages: side }],
});
const idsOf = ({ ready, freed }) => ({ ready: ready.map(({ id }) => id), freed });

it('a stage is ready when all that it reads has finished, and files go when their last reader has', () => {
  const someGraph = fc.array(fc.tuple(fc.array(fc.nat(), { maxLength: 3 }), fc.nat(), fc.nat()), { minLength: 1 });
  const check = async (graph) => {
    const reads = graph.map(([picks], id) => (id === 0 ? [] : picks.map((pick) => pick % id)));
    const schedule = new Schedule();
    for (const [id, [, cut]] of graph.entries())
      schedule.add(stage(id, reads[id].slice(0, cut % 4), reads[id].slice(cut % 4)));

    const [running, finished, freed] = [(await schedule.next()).ready.map(({ id }) => id), [], []];
    const ids = [...graph.keys()];
    const hasFinished = (id) => finished.includes(id);
    for (const [, , pick] of graph) {
      expect(new Set(running)).toEqual(new Set(ids.filter((id) => !hasFinished(id) && reads[id].every(hasFinished))));
      finished.push(...running.splice(pick % running.length, 1));
      schedule.finish(finished.at(-1), undefined, false);
      // A change of another kind, so that `next` does not wait if this one brought none.
      schedule.discard([0]);
      const changes = idsOf(await schedule.next());
      running.push(...changes.ready);
      freed.push(...changes.freed);
      const isUnread = (id) => ids.every((reader) => hasFinished(reader) || !reads[reader].includes(id));
      expect(freed.toSorted()).toEqual(finished.filter(isUnread).sort());
    }
    expect(running).toEqual([]);
  };
  return fc.assert(fc.asyncProperty(someGraph, check), { seed: 1, numRuns: 60 });
});

it('a stage that may run again keeps what it reads for as long as its own files', async () => {
  const schedule = new Schedule();
  for (const each of [stage(1), stage(2, [1]), stage(3, [2])]) schedule.add(each);
  schedule.finish(1, undefined, false);
  schedule.finish(2, undefined, true);
  expect((await schedule.next()).freed).toEqual([]);
  schedule.finish(3, undefined, false);
  expect((await schedule.next()).freed.sort()).toEqual([1, 2, 3]);
  expect(() => schedule.add(stage(4, [1]))).toThrow('no new reader');
});

it('a failed plan wakes the coordinator with its first error', async () => {
  const schedule = new Schedule();
  const waiting = schedule.next();
  for (const message of ['first', 'second']) schedule.end({ error: new Error(message) });
  await expect(waiting).rejects.toThrow('first');
});
