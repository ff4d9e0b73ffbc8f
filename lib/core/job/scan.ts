// A running total over many tasks. Each task totals its own rows, and then adds the total of the tasks before it.
import { copyResult, copyValue } from '../values/ownership/copy.ts';
import type { Place } from './nodes.ts';
import type { Pairs } from './pairs.ts';
import type { Rows } from './rows.ts';

/** Both sides are copied, since a combiner may change one and the totals are kept. */
const onCopies =
  <Total>(combiner: (a: Total, b: Total) => Total) =>
  (a: Total, b: Total): Total =>
    copyResult(combiner(copyValue(a), copyValue(b)));

/** For each task but the first, the total of those before it. */
function totalsBefore<Total>(lasts: Iterable<[number, { total: Total }]>, add: (a: Total, b: Total) => Total) {
  const before = new Map<number, { total: Total }>();
  let soFar: { total: Total } | undefined;
  for (const [task, { total }] of [...lasts].sort(([a], [b]) => a - b)) {
    if (soFar) before.set(task, soFar);
    soFar = { total: soFar ? add(soFar.total, total) : total };
  }
  return before;
}

export function scan<Row, Total>(
  rows: Pairs<Place, Row>,
  amountOf: (row: Row) => Total,
  combiner: (a: Total, b: Total) => Total,
): Rows<{ row: Row; total: Total }> {
  const add = onCopies(combiner);
  let total: Total;
  const withinTasks = rows.keyBy(
    (place) => place[0],
    ([, index], row) => {
      total = index === 0 ? copyValue(amountOf(row)) : add(total, amountOf(row));
      return { index, row, total };
    },
  );
  const before = withinTasks
    .mapValues(({ index, total }) => ({ index, total }))
    .fold((a, b) => (a.index > b.index ? a : b))
    .sideInput((lasts) => totalsBefore(lasts, add));
  return withinTasks.using(...rows.uses, before).select((task, { row, total }) => {
    const earlier = before.value.get(task);
    return { row, total: earlier ? add(earlier.total, total) : total };
  });
}
