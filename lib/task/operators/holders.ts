// The steps that hold records for a while. They and a reducer's lists share one budget.
import type { JobFunction, Push } from '../../job/nodes.ts';
import { heapSizeOf } from '../../values/heap-size.ts';
import { KeyTable } from '../../values/keys/key-table.ts';
import { compareKeys, type Key } from '../../values/keys/keys.ts';
import { copyValue } from '../../values/ownership/copy.ts';
import type { TaskContext } from '../context.ts';

export function batch(next: Push, context: TaskContext) {
  context.addHolder();
  let rows: unknown[] = [];
  let room = 0;
  const end = () => {
    const full = rows;
    rows = [];
    if (full.length > 0) next(full);
  };
  const push = (row: unknown) => {
    if (rows.length === 0) room = context.holderBudget;
    const copy = copyValue(row);
    rows.push(copy);
    room -= heapSizeOf(copy);
    if (room <= 0) end();
  };
  return { push, end };
}

/** The best sort keys that one key has had. Once there are enough, none worse than the `bar` can be in the top. */
interface Leaders {
  sortKeys: Key[];
  bar: Key | undefined;
}

/** Drops values that cannot be among their key's first `count`, going by what the task has seen so far. */
export function prune(run: JobFunction, count: number, next: Push, context: TaskContext) {
  context.addHolder();
  const sortKeyOf = run as (value: unknown) => Key;
  const keys = new KeyTable();
  let byKey: Leaders[] = [];
  let bytes = 0;
  const end = () => {
    keys.clear();
    byKey = [];
    bytes = 0;
  };
  const push: Push = (key, value) => {
    const id = keys.add(key as Key);
    if (id === byKey.length) {
      byKey.push({ sortKeys: [], bar: undefined });
      bytes += 240;
    }
    const leaders = byKey[id];
    const sortKey = sortKeyOf(value);
    const order = leaders.bar === undefined ? -1 : compareKeys(sortKey, leaders.bar);
    if (order > 0 || count === 0) return;
    if (order < 0) {
      const { sortKeys } = leaders;
      sortKeys.push(copyValue(sortKey));
      bytes += heapSizeOf(sortKey);
      if (sortKeys.length === (leaders.bar === undefined ? count : 2 * count)) {
        for (const dropped of sortKeys.sort(compareKeys).splice(count)) bytes -= heapSizeOf(dropped);
        leaders.bar = sortKeys[count - 1];
      }
      if (keys.bytes + bytes > context.holderBudget) end();
    }
    next(key, value);
  };
  return { push, end };
}
