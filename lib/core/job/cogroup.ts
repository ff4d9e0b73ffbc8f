import type { Key } from '../values/keys/keys.ts';
import { checked, type ReduceTask, type ShuffleNode, type SpillingList } from './nodes.ts';
import { madeBy } from './origin.ts';
import type { Pairs } from './pairs.ts';

/** One key's values on each side. Either may be empty, or larger than memory, and can be gone through again. */
export interface Cogroup<Left, Right> {
  readonly left: Omit<SpillingList<Left>, 'push'>;
  readonly right: Omit<SpillingList<Right>, 'push'>;
}

export type CogroupReducer<K, Left, Right, Out> = (
  key: K,
  values: Cogroup<Left, Right>,
  emit: (row: Out) => void,
  task: ReduceTask,
) => void;

export function cogroup<K extends Key, Left, Right, Out>(
  left: Pairs<K, Left>,
  right: Pairs<K, Right>,
  reducer: CogroupReducer<K, Left, Right, Out>,
): ShuffleNode {
  checked(reducer, 'reduce');
  type Tagged = readonly [isLeft: true, value: Left] | readonly [isLeft: false, value: Right];
  const { node } = madeBy('cogroup', () =>
    left
      .mapValues((value): Tagged => [true, value])
      .union(right.mapValues((value): Tagged => [false, value]))
      .using(...left.uses, ...right.uses)
      .reduce<Out>((key, records, emit, task) => {
        const values = { left: task.list<Left>(), right: task.list<Right>() };
        for (const record of records) {
          if (record[0]) values.left.push(record[1]);
          else values.right.push(record[1]);
        }
        return reducer(key, values, emit, task);
      }),
  );
  return { ...(node as ShuffleNode), wraps: reducer };
}
