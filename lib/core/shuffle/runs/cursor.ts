import { compareBytes, wordAt } from '../../values/codec/byte-buffer.ts';
import type { Block, Entry } from './block.ts';

/** A source of entries in order of key, then of sort key. A key may have many entries in a row. */
export interface Cursor {
  /** The entry is valid until the next call. */
  next(): Entry | undefined;
}

export class BlockCursor implements Cursor {
  private readonly blocks: Iterator<Block, void>;
  private block: Block | undefined = undefined;

  constructor(blocks: Iterator<Block, void>) {
    this.blocks = blocks;
  }

  next(): Entry | undefined {
    return this.block?.advance() ? this.block : this.firstOfNextBlock();
  }

  private firstOfNextBlock(): Entry | undefined {
    do this.block = this.blocks.next().value ?? undefined;
    while (this.block && !this.block.advance());
    return this.block;
  }
}

/** No key begins with the byte ff. */
const AFTER_ALL = 0xffff_ffff;

/** Merges cursors through a tree of losers. Equal entries come in the order of their cursors, so a merge is repeatable. */
export class MergeCursor implements Cursor {
  private readonly cursors: readonly Cursor[];
  /** The entry that each cursor has ready, and its first four bytes. */
  private readonly heads: (Entry | undefined)[];
  private readonly prefixes: Uint32Array;
  /** Node n has the children 2n and 2n + 1, and the cursors are the leaves. Each holds the cursor that lost there. */
  private readonly losers: Int32Array;
  private winner = -1;

  /** There must be at least one cursor. */
  constructor(cursors: readonly Cursor[]) {
    this.cursors = cursors;
    this.heads = cursors.map(() => undefined);
    this.prefixes = new Uint32Array(cursors.length);
    this.losers = new Int32Array(cursors.length);
  }

  next(): Entry | undefined {
    this.winner = this.winner < 0 ? this.playFrom(1) : this.replay(this.winner);
    return this.heads[this.winner];
  }

  private playFrom(node: number): number {
    if (node >= this.cursors.length) return this.refill(node - this.cursors.length);
    const left = this.playFrom(2 * node);
    const right = this.playFrom(2 * node + 1);
    const winner = this.isBefore(left, right) ? left : right;
    this.losers[node] = left + right - winner;
    return winner;
  }

  private replay(cursor: number): number {
    const { losers } = this;
    let winner = this.refill(cursor);
    for (let node = (cursor + losers.length) >> 1; node > 0; node >>= 1) {
      const rival = losers[node];
      if (!this.isBefore(rival, winner)) continue;
      losers[node] = winner;
      winner = rival;
    }
    return winner;
  }

  private refill(cursor: number): number {
    const entry = this.cursors[cursor].next();
    this.heads[cursor] = entry;
    this.prefixes[cursor] = entry ? wordAt(entry.view, entry.start, entry.end - entry.start) : AFTER_ALL;
    return cursor;
  }

  private isBefore(first: number, second: number): boolean {
    const { prefixes } = this;
    if (prefixes[first] !== prefixes[second]) return prefixes[first] < prefixes[second];
    const a = this.heads[first];
    const b = this.heads[second];
    if (a === undefined || b === undefined) return false;
    const rest = Math.min(a.end - a.start, b.end - b.start) - 4;
    return (compareBytes(a.view, a.start + 4, b.view, b.start + 4, rest) || first - second) < 0;
  }
}
