// The shuffles behind `orderBy` and `top`.
import { UsageError } from '../support/errors.ts';
import type { Key } from '../values/keys/keys.ts';
import type { Node, ShuffleNode } from './nodes.ts';
import type { Pairs } from './pairs.ts';

export interface TopOptions {
  /** Equal sort keys share a rank and are all kept, as with SQL's RANK. Otherwise their contents settle it. */
  ties?: boolean;
}

export function checkCount(count: number, method: string): void {
  if (!Number.isInteger(count) || count < 0)
    throw new UsageError(`${method} takes a count of 0 or more, not ${count}.`);
}

/** The values as rows, in the order of their keys. */
export function sortedByKey<Row>(pairs: Pairs<Key, Row>): ShuffleNode {
  const { reduce: _, ...shuffle } = pairs.reduce(() => {}).node as ShuffleNode;
  return { ...shuffle, ranged: true };
}

/** If `orderBy` made this node, the rows and the sort key that it was given. */
export function sortingBefore<Row>(node: Node) {
  const [keyed] = node.parents;
  if (node.kind !== 'shuffle' || !node.ranged || keyed.kind !== 'step' || keyed.operation.is !== 'keyBy')
    return undefined;
  return { rows: keyed.parents[0], uses: keyed.uses, sortKey: keyed.operation.run as (row: Row) => Key };
}

/** Each key's first `count` values, as `{ key, value, rank }`. */
export function ranked<K extends Key, Value>(
  pairs: Pairs<K, Value>,
  count: number,
  sortKey: (value: Value) => Key,
  ties: boolean,
): ShuffleNode {
  const rows = pairs.sortValues(sortKey).reduce((key, groups, emit) => {
    let seen = 0;
    // The shuffle says which values tie. `sortKey` may have changed them, so a second call could give another key.
    for (const tied of groups as Iterable<Iterable<Value>>) {
      const rank = seen + 1;
      for (const value of tied) {
        if (++seen > count && !ties) return;
        emit({ key, value, rank: ties ? rank : seen });
      }
      if (seen >= count) return;
    }
  });
  return { ...(rows.node as ShuffleNode), top: { count, ties } };
}
