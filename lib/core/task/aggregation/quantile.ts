import type { Entry } from '../../shuffle/runs/block.ts';
import type { Scratch } from '../../shuffle/runs/merge.ts';
import { DiskSort } from '../../shuffle/sort/disk-sort.ts';
import { twiceAsLong } from '../../values/keys/slots.ts';
import type { Collector } from './collectors.ts';

/** Past this many rounds the pivots have been unlucky, and sorting is the surer way. */
const MAX_ROUNDS = 64;

/** Hoare's selection: puts the number of this rank in its place, with none greater before it and none less after. */
function select(numbers: Float64Array, count: number, rank: number): void {
  let low = 0;
  let high = count - 1;
  for (let round = 0; low < high && round < MAX_ROUNDS; round++) {
    const pivot = numbers[rank];
    let left = low;
    let right = high;
    while (left <= right) {
      while (numbers[left] < pivot) left++;
      while (numbers[right] > pivot) right--;
      if (left > right) break;
      const moved = numbers[left];
      numbers[left++] = numbers[right];
      numbers[right--] = moved;
    }
    if (right < rank) low = left;
    if (left > rank) high = right;
  }
  if (low < high) numbers.subarray(low, high + 1).sort();
}

/** A key's numbers wait in memory while they fit, and are sorted on disk when they do not. NaN comes last. */
export class Quantile implements Collector {
  private readonly fraction: number;
  private readonly budget: number;
  private readonly scratch: Scratch;
  private numbers = new Float64Array(1024);
  private held = 0;
  private spilled = 0;
  private nans = 0;
  private onDisk: DiskSort | undefined;

  constructor(fraction: number, budget: number, scratch: Scratch) {
    this.fraction = fraction;
    this.budget = budget;
    this.scratch = scratch;
  }

  add(entry: Entry): void {
    const values = entry.values() as (number | null)[];
    for (let i = entry.from; i < entry.to; i++) {
      const value = values[i];
      if (this.held === this.numbers.length) this.makeRoom();
      if (Number.isNaN(value)) this.nans++;
      else if (value !== null) this.numbers[this.held++] = value + 0;
    }
  }

  take(): number | null {
    const count = this.held + this.spilled + this.nans;
    const place = this.fraction * (count - 1);
    const rank = Math.floor(place);
    const [below = Number.NaN, above = Number.NaN] = this.spilled > 0 ? this.fromDisk(rank) : this.fromMemory(rank);
    this.held = 0;
    this.spilled = 0;
    this.nans = 0;
    if (count === 0) return null;
    if (place === rank || below === above) return below;
    return below * (1 - (place - rank)) + above * (place - rank);
  }

  /** The numbers of this rank and the next, as far as there are any. */
  private fromMemory(rank: number): number[] {
    const { numbers, held } = this;
    if (held === 0 || rank >= held) return [];
    select(numbers, held, rank);
    if (rank + 1 === held) return [numbers[rank]];
    let next = Infinity;
    for (let i = rank + 1; i < held; i++) if (numbers[i] < next) next = numbers[i];
    return [numbers[rank], next];
  }

  private fromDisk(rank: number): number[] {
    const found: number[] = [];
    let seen = 0;
    for (const number of this.spill().drain()) if (seen++ >= rank && found.push(number as number) === 2) break;
    return found;
  }

  private makeRoom(): void {
    if (2 * this.numbers.byteLength > this.budget) this.spill();
    else this.numbers = twiceAsLong(this.numbers);
  }

  private spill(): DiskSort {
    this.onDisk ??= new DiskSort(this.budget / 2, this.scratch);
    for (let i = 0; i < this.held; i++) this.onDisk.add(this.numbers[i], this.numbers[i]);
    this.spilled += this.held;
    this.held = 0;
    return this.onDisk;
  }
}
