import { compareKeys, type Key } from '../values/keys.ts';
import type { Block } from './run-file.ts';

/** Some of one key's values: `values[from]` up to but excluding `values[to]`. A key may have many entries in a row. */
export interface Entry {
  key: Key;
  /** Its place in a secondary sort. */
  order: Key | undefined;
  values: unknown[];
  from: number;
  to: number;
}

/** A source of entries in order of key, then of order. */
export interface Cursor {
  /** The entry is good until the next call. */
  next(): Entry | undefined;
}

export class BlockCursor implements Cursor {
  private readonly blocks: Iterator<Block>;
  private block: Block = [[], [], [], []];
  private index = 0;
  private readonly entry: Entry = { key: null, order: undefined, values: [], from: 0, to: 0 };

  constructor(blocks: Iterator<Block>) {
    this.blocks = blocks;
  }

  next(): Entry | undefined {
    const { entry } = this;
    while (this.index === this.block[0].length) {
      const { done, value } = this.blocks.next();
      if (done) return undefined;
      this.block = value;
      this.index = 0;
      entry.values = value[3];
      entry.to = 0;
    }
    const { block, index } = this;
    entry.key = block[0][index];
    entry.order = block[1].length > 0 ? block[1][index] : undefined;
    entry.from = entry.to;
    entry.to += block[2][index];
    this.index++;
    return entry;
  }
}

interface Head {
  cursor: Cursor;
  entry: Entry;
  position: number;
}

function isBefore({ entry: a, position }: Head, other: Head): boolean {
  const b = other.entry;
  const order = compareKeys(a.key, b.key) || (a.order === undefined ? 0 : compareKeys(a.order, b.order as Key));
  return order === 0 ? position < other.position : order < 0;
}

/** Merges cursors through a heap. Equal entries come in the order of their cursors, so a merge is repeatable. */
export class MergeCursor implements Cursor {
  private readonly heap: Head[];
  private started = false;

  constructor(cursors: readonly Cursor[]) {
    const heads = cursors.map((cursor, position) => ({ cursor, entry: cursor.next(), position }));
    this.heap = heads
      .filter((head): head is Head => head.entry !== undefined)
      .sort((a, b) => (isBefore(a, b) ? -1 : 1));
  }

  next(): Entry | undefined {
    const { heap } = this;
    if (this.started && heap.length > 0) {
      const entry = heap[0].cursor.next();
      if (entry) heap[0].entry = entry;
      else heap.copyWithin(0, -1).pop();
      if (heap.length > 1) this.siftDown();
    }
    this.started = true;
    return heap.length > 0 ? heap[0].entry : undefined;
  }

  private siftDown(): void {
    const { heap } = this;
    const moving = heap[0];
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (!isBefore(heap[child], moving)) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = moving;
  }
}
