// Compares two results as sets of rows, allowing for the rounding of numbers that are not whole.

/** A value that both a job and SQLite can give. It is a bigint only if no number holds it exactly. */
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

/** The tolerance is a share of a number's size. A sum can cancel to almost 0, so no size counts as less than this. */
const NEAR_ZERO = 1e-3;

const allowance = (size: number, tolerance: number): number => tolerance * Math.max(Math.abs(size), NEAR_ZERO);

/** Whole numbers are counts and ids, so two of them must be equal. */
function sameCell(a: Cell, b: Cell, tolerance: number): boolean {
  if (a === b) return true;
  if (typeof a !== 'number' || typeof b !== 'number' || !Number.isFinite(a - b)) return false;
  return !(Number.isSafeInteger(a) && Number.isSafeInteger(b)) && Math.abs(a - b) <= allowance(a, tolerance);
}

const sameRow = (a: Cell[], b: Cell[], tolerance: number): boolean =>
  a.every((cell, i) => sameCell(cell, b[i], tolerance));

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

/**
 * Pairs off rows that are equal but for the numbers in the `approximate` columns, and adds the rest to `difference`.
 * Both sides are sorted by those numbers, so a row's match can only be among the next few rows of the other side.
 */
function pairOff(
  left: Cell[][],
  right: Cell[][],
  approximate: number[],
  tolerance: number,
  difference: Difference,
): void {
  const firstNumber = (row: Cell[]) => Number(row[approximate[0]] ?? 0);
  const inOrder = (a: Cell[], b: Cell[]) => approximate.reduce((order, i) => order || Number(a[i]) - Number(b[i]), 0);
  // The smallest row is last, where it is cheap to remove.
  const waiting = right.sort(inOrder).reverse();
  for (const row of left.sort(inOrder)) {
    const allowed = allowance(firstNumber(row), tolerance);
    const [low, high] = [firstNumber(row) - allowed, firstNumber(row) + allowed];
    while (waiting.length > 0 && firstNumber(waiting[waiting.length - 1]) < low)
      difference.onlyRight.push(...waiting.splice(-1));
    let at = waiting.length - 1;
    while (at >= 0 && firstNumber(waiting[at]) <= high && !sameRow(row, waiting[at], tolerance)) at--;
    if (at >= 0 && sameRow(row, waiting[at], tolerance)) waiting.splice(at, 1);
    else difference.onlyLeft.push(row);
  }
  for (const row of waiting.reverse()) difference.onlyRight.push(row);
}

/** What tells two results apart, or undefined if nothing does. Their columns must be in the same order. */
export function compareRows(
  left: Cell[][],
  right: Cell[][],
  ordered: boolean,
  tolerance = TOLERANCE,
): Difference | undefined {
  const firstDifferent = left.findIndex((row, i) => i >= right.length || !sameRow(row, right[i], tolerance));
  if (firstDifferent === -1 && left.length === right.length) return undefined;

  // A column is approximate if it has a number that is not whole. Rows can match only if their other cells are equal.
  const isFraction = (cell: Cell) => typeof cell === 'number' && !Number.isSafeInteger(cell);
  const hasFractions = (left[0] ?? []).map((_, i) =>
    [left, right].some((rows) => rows.some((row) => isFraction(row[i]))),
  );
  const isApproximate = (cell: Cell, i: number) => hasFractions[i] && Number.isFinite(cell);
  const exactCells = (row: Cell[]) => keyOf(row.map((cell, i) => (isApproximate(cell, i) ? 0 : cell)));
  const difference: Difference = { onlyLeft: [], onlyRight: [] };
  for (const [ofLeft, ofRight] of grouped(left, right, exactCells)) {
    const approximate = (ofLeft[0] ?? ofRight[0]).flatMap((cell, i) => (isApproximate(cell, i) ? i : []));
    pairOff(ofLeft, ofRight, approximate, tolerance, difference);
  }
  if (difference.onlyLeft.length + difference.onlyRight.length > 0) return difference;
  return ordered ? { ...difference, outOfOrderAt: firstDifferent } : undefined;
}
