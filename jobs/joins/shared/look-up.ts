// For the queries that have small joins beside their main one. A query runs those as built-in joins, and its two
// hand-written siblings as look-ups in a side input.
import type { Key, Pairs, Rows } from 'millrace';

type Join<K, Left, Right> = Rows<{ key: K; left: Left; right: Right }>;

export interface Joins {
  inner<K extends Key, L, R>(left: Pairs<K, L>, right: Pairs<K, R>, name: string): Join<K, L, R>;
  left<K extends Key, L, R>(left: Pairs<K, L>, right: Pairs<K, R>, name: string): Join<K, L, R | undefined>;
  full<K extends Key, L, R>(left: Pairs<K, L>, right: Pairs<K, R>, name: string): Join<K, L | undefined, R | undefined>;
  semi<K extends Key, L, R>(left: Pairs<K, L>, right: Pairs<K, R>, name: string): Pairs<K, L>;
}

export const builtIn: Joins = {
  inner: (left, right, name) => left.join(right, { name }),
  left: (left, right, name) => left.join(right, { name, kind: 'left' }),
  full: (left, right, name) => left.join(right, { name, kind: 'full' }),
  semi: (left, right, name) => left.join(right, { name, kind: 'semi' }),
};

/** A hash table from each key to its rows. */
export function groupedBy<Row, K>(rows: Iterable<Row>, keyOf: (row: Row) => K): Map<K, Row[]> {
  const table = new Map<K, Row[]>();
  for (const row of rows) if (!table.get(keyOf(row))?.push(row)) table.set(keyOf(row), [row]);
  return table;
}

/** A Map tells arrays apart by identity, so a tuple goes by its text. */
const hashable = (key: Key) => (Array.isArray(key) ? JSON.stringify(key) : key);

/** Gives `meet` each left pair with the right pairs of its key. As in SQL, a null key matches nothing. */
function lookUp<K extends Key, L, R, Out>(
  left: Pairs<K, L>,
  right: Pairs<K, R>,
  meet: (key: K, left: L, matches: readonly [K, R][], emit: (row: Out) => void) => void,
): Rows<Out> {
  const table = right.filter((key) => key !== null).sideInput((pairs) => groupedBy(pairs, ([key]) => hashable(key)));
  return left.using(table).flatMap((key, value, emit) => meet(key, value, table.value.get(hashable(key)) ?? [], emit));
}

export const byHand: Joins = {
  inner: (lefts, rights) =>
    lookUp(lefts, rights, (key, left, matches, emit) => {
      for (const [, right] of matches) emit({ key, left, right });
    }),
  left: (lefts, rights) =>
    lookUp(lefts, rights, (key, left, matches, emit) => {
      if (matches.length === 0) emit({ key, left, right: undefined });
      for (const [, right] of matches) emit({ key, left, right });
    }),
  full<K extends Key, L, R>(lefts: Pairs<K, L>, rights: Pairs<K, R>, name: string) {
    const onlyRight: Join<K, L | undefined, R | undefined> = lookUp(rights, lefts, (key, right, matches, emit) => {
      if (matches.length === 0) emit({ key, left: undefined, right });
    });
    return onlyRight.union(byHand.left(lefts, rights, name));
  },
  semi: <K extends Key, L, R>(lefts: Pairs<K, L>, rights: Pairs<K, R>) =>
    lookUp<K, L, R, [K, L]>(lefts, rights, (key, left, matches, emit) => {
      if (matches.length > 0) emit([key, left]);
    }).map<K, L>(([key, left], emit) => emit(key, left)),
};
