import type { Push } from '../../job/nodes.ts';
import { heapSizeOf } from '../../values/heap-size.ts';
import { copyFreezable } from '../../values/ownership/copy.ts';
import type { TaskContext } from '../context.ts';

/** Gathers rows into arrays, each as large as its share of memory allows, up to `mostRows`. */
export function batch(mostRows: number, next: Push, context: TaskContext) {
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
    const copy = copyFreezable(row);
    rows.push(copy);
    room -= heapSizeOf(copy);
    if (room <= 0 || rows.length === mostRows) end();
  };
  return { push, end };
}
