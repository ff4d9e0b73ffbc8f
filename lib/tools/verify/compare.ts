/** A value as both sides can hold it. A bigint is one that no number holds exactly. */
export type Cell = null | number | bigint | string;

export interface Difference {
  /** The rows that have no match on the other side. Repeated rows count as often as they occur. */
  onlyLeft: Cell[][];
  onlyRight: Cell[][];
  /** When the rows are the same but their order is not: the first position at which they differ. */
  outOfOrderAt?: number;
}

/** Enough for sums taken in another order. */
export const TOLERANCE = 1e-9;

/** The tolerance is relative, but numbers nearer to 0 than this get as much room as it does: sums may cancel. */
const NEAR_ZERO = 1e-3;

const room = (size: number, tolerance: number): number => tolerance * Math.max(Math.abs(size), NEAR_ZERO);

/** Whole numbers are counts and ids, so two of them must be equal. */
function sameCell(a: Cell, b: Cell, tolerance: number): boolean {
  if (a === b) return true;
  if (typeof a !== 'number' || typeof b !== 'number' || !Number.isFinite(a - b)) return false;
  return !(Number.isSafeInteger(a) && Number.isSafeInteger(b)) && Math.abs(a - b) <= room(a, tolerance);
}

const keyOf = (cells: Cell[]): string =>
  cells.map((cell) => (typeof cell === 'string' ? JSON.stringify(cell) : String(cell))).join();

/** Splits both sides' rows into groups with the same key. */
function grouped(left: Cell[][], right: Cell[][], key: (row: Cell[]) => string): Iterable<[Cell[][], Cell[][]]> {
  const groups = new Map<string, [Cell[][], Cell[][]]>();
  for (const [side, rows] of [left, right].entries()) {
    for (const row of rows) {
      const name = key(row);
      const group = groups.get(name) ?? [[], []];
      groups.set(name, group);
      group[side].push(row);
    }
  }
  return groups.values();
}

/** What tells two results apart, or undefined if nothing does. Their columns must be in the same order. */
export function compareRows(
  left: Cell[][],
  right: Cell[][],
  ordered: boolean,
  tolerance = TOLERANCE,
): Difference | undefined {
  const same = (a: Cell[], b: Cell[]) => a.every((cell, i) => sameCell(cell, b[i], tolerance));
  const firstDifferent = left.findIndex((row, i) => i >= right.length || !same(row, right[i]));
  if (firstDifferent === -1 && left.length === right.length) return undefined;

  // Rows can match only if all but their inexact numbers are equal. Those that remain are sorted by one such number.
  const isInexact = (cell: Cell) => typeof cell === 'number' && !Number.isSafeInteger(cell);
  const inexact = (left[0] ?? []).map((_, i) => [left, right].some((rows) => rows.some((row) => isInexact(row[i]))));
  const isBlurred = (cell: Cell, i: number) => inexact[i] && Number.isFinite(cell);
  const [onlyLeft, onlyRight]: Cell[][][] = [[], []];
  for (const [ours, theirs] of grouped(left, right, (row) =>
    keyOf(row.map((cell, i) => (isBlurred(cell, i) ? 0 : cell))),
  )) {
    const blurred = (ours[0] ?? theirs[0]).flatMap((cell, i) => (isBlurred(cell, i) ? i : []));
    const lead = (row: Cell[]) => Number(row[blurred[0]] ?? 0);
    const inOrder = (a: Cell[], b: Cell[]) => blurred.reduce((order, i) => order || Number(a[i]) - Number(b[i]), 0);
    const waiting = theirs.sort(inOrder).reverse();
    for (const row of ours.sort(inOrder)) {
      const [low, high] = [lead(row) - room(lead(row), tolerance), lead(row) + room(lead(row), tolerance)];
      while (waiting.length > 0 && lead(waiting[waiting.length - 1]) < low) onlyRight.push(...waiting.splice(-1));
      let at = waiting.length - 1;
      while (at >= 0 && lead(waiting[at]) <= high && !same(row, waiting[at])) at--;
      if (at >= 0 && same(row, waiting[at])) waiting.splice(at, 1);
      else onlyLeft.push(row);
    }
    for (const row of waiting.reverse()) onlyRight.push(row);
  }
  if (onlyLeft.length + onlyRight.length > 0) return { onlyLeft, onlyRight };
  return ordered ? { onlyLeft, onlyRight, outOfOrderAt: firstDifferent } : undefined;
}
