/** A seeded stream of chance (sfc32). Streams with different names are independent, so files can be made in any order. */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(seed: number, stream: string) {
    const text = `${seed}/${stream}`;
    for (let i = 0; i < text.length + 16; i++) {
      if (i < text.length) this.state[0] ^= text.charCodeAt(i);
      this.next();
    }
  }

  /** From 0 up to but excluding 1. */
  next(): number {
    const { state } = this;
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return (result >>> 0) / 2 ** 32;
  }

  /** A whole number from 0 up to but excluding `limit`. */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  between(low: number, high: number): number {
    return low + this.next() * (high - low);
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  /** Close to a standard normal, and never beyond ±3.5. */
  bell(): number {
    return (this.next() + this.next() + this.next() + this.next() - 2) * Math.sqrt(3);
  }

  /** Log-normal: most values are near `median`, and a few are far above it. */
  skewed(median: number, spread: number): number {
    return median * Math.exp(spread * this.bell());
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  shuffle<Item>(items: Item[]): Item[] {
    for (let i = items.length - 1; i > 0; i--) {
      const other = this.below(i + 1);
      [items[i], items[other]] = [items[other], items[i]];
    }
    return items;
  }
}

/** Draws items in proportion to their weights, in constant time (Walker's alias method). */
export class Lottery<Item> {
  private readonly items: readonly Item[];
  private readonly odds: Float64Array;
  private readonly alias: Int32Array;

  constructor(items: readonly Item[], weightOf: (item: Item, index: number) => number) {
    const weights = Float64Array.from(items, weightOf);
    const mean = weights.reduce((sum, weight) => sum + weight) / items.length;
    const odds = weights.map((weight) => weight / mean);
    const alias = Int32Array.from(items.keys());
    const [poor, rich]: number[][] = [[], []];
    for (const index of items.keys()) (odds[index] < 1 ? poor : rich).push(index);
    for (let taker = poor.pop(); taker !== undefined && rich.length > 0; taker = poor.pop()) {
      const giver = rich[rich.length - 1];
      alias[taker] = giver;
      odds[giver] -= 1 - odds[taker];
      if (odds[giver] < 1) poor.push(...rich.splice(-1));
    }
    [this.items, this.odds, this.alias] = [items, odds, alias];
  }

  /** A lottery of the positions in `weights`. */
  static ofIndexes(weights: readonly number[]): Lottery<number> {
    return new Lottery([...weights.keys()], (index) => weights[index]);
  }

  static ofKeys(weights: Record<string, number>): Lottery<string> {
    return new Lottery(Object.keys(weights), (key) => weights[key]);
  }

  draw(random: Random): Item {
    const spot = random.next() * this.items.length;
    const index = Math.floor(spot);
    return this.items[spot - index < this.odds[index] ? index : this.alias[index]];
  }
}
