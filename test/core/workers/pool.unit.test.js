import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Pool } from '../../../lib/core/workers/pool.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const worker = (name) => ({ name, stop: vi.fn(async () => {}) });

/** Starts tasks on a pool. `began` says who took each, in order, and `end` lets one finish. */
function tasksOn(pool) {
  const [began, endings] = [[], {}];
  const start = (task, isUrgent = false) =>
    pool.use(isUrgent, ({ name }) => {
      began.push(`${task} on ${name}`);
      return new Promise((resolve) => {
        endings[task] = resolve;
      });
    });
  const end = async (task) => {
    endings[task]();
    await vi.advanceTimersByTimeAsync(0);
  };
  return { began, start, end };
}

it('tasks take turns in order, but an urgent one goes first', async () => {
  const { began, start, end } = tasksOn(new Pool([worker('A')]));
  for (const task of ['one', 'two', 'three', 'urgent']) start(task, task === 'urgent');
  for (const task of ['one', 'urgent', 'two']) await end(task);
  expect(began).toEqual(['one on A', 'urgent on A', 'two on A', 'three on A']);
});

it('a worker in reserve starts only for a task that has had to wait', async () => {
  const { began, start, end } = tasksOn(new Pool([worker('A')], [worker('B')]));
  for (const task of ['short', 'long']) start(task);
  await end('short');
  await vi.runAllTimersAsync();
  start('waiting');
  await vi.advanceTimersByTimeAsync(0);
  expect(began).toEqual(['short on A', 'long on A']);
  await vi.runAllTimersAsync();
  expect(began.at(-1)).toBe('waiting on B');
});

it('a task that throws gives its worker back', async () => {
  const pool = new Pool([worker('A')]);
  await expect(pool.use(false, () => Promise.reject(new Error('failed')))).rejects.toThrow('failed');
  expect(await pool.use(false, async ({ name }) => name)).toBe('A');
});

it('stopping reaches every worker, and no waiting task begins', async () => {
  const pool = new Pool([worker('A')], [worker('B')]);
  const { began, start, end } = tasksOn(pool);
  for (const task of ['one', 'two']) start(task);
  await pool.stop();
  await end('one');
  await vi.runAllTimersAsync();
  expect(began).toEqual(['one on A']);
  for (const { stop } of pool.workers) expect(stop).toHaveBeenCalledOnce();
});
