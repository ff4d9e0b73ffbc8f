// A tap is a step that passes every record on, and keeps the first few as text.
import { inspect } from 'node:util';
import { type JobFunction, type Node, type Push, step } from '../../core/job/nodes.ts';
import { madeBy } from '../../core/job/origin.ts';
import { plural } from '../../core/support/sizes.ts';
import { KeyMap } from '../../core/values/keys/key-map.ts';
import { compareKeys, type Key } from '../../core/values/keys/keys.ts';
import { ownCopier } from '../../core/values/ownership/copy.ts';

const SHOWN = 5;
/** A longer group gets a line for each value. */
const WIDTH = 100;

const show = (value: unknown): string =>
  inspect(value, { depth: 3, breakLength: Infinity, compact: true, maxStringLength: 80, maxArrayLength: SHOWN });

/** A step after `node` that shows each record to `see`. It has no place in the job, so reports leave it out. */
export function tap(node: Node, see: Push, uses?: Node['uses']): Node {
  const run = (a: unknown, b: unknown) => {
    see(a, b);
    return true;
  };
  return madeBy({ isStrategy: true }, () => step('tap', { node, uses }, node.keyed, { is: 'filter', run }));
}

/** Puts what `after` makes of a node in the node's own place, so that all its readers read that instead. */
export function insertAfter(node: Node, after: (moved: Node) => Node): void {
  const replacement = after({ ...node });
  for (const name of Object.keys(node)) Reflect.deleteProperty(node, name);
  Object.assign(node, replacement);
}

/** The rows or pairs that one call gives. */
export class Records {
  count = 0;
  readonly lines: string[] = [];
  private readonly keyed: boolean;

  constructor(keyed: boolean) {
    this.keyed = keyed;
  }

  add(a: unknown, b: unknown): void {
    if (this.count++ < SHOWN) this.lines.push(this.keyed ? `${show(a)} → ${show(b)}` : show(a));
  }

  get size(): string {
    return plural(this.count, this.keyed ? 'pair' : 'row');
  }
}

interface Group {
  count: number;
  first: { order: Key; text: string }[];
}

function lineOf([key, { count, first }]: [Key, Group]): string {
  const values = [...first.map(({ text }) => text), ...(count > SHOWN ? [`… ${plural(count, 'value')} in all`] : [])];
  const line = `${show(key)} → [${values.join(', ')}]`;
  return line.length <= WIDTH ? line : `${show(key)} → [\n${values.map((text) => `    ${text},\n`).join('')}  ]`;
}

/** The pairs that go into a shuffle, as a reducer would get them if there were no combiner. */
export class Groups {
  count = 0;
  private readonly groups = new KeyMap<Key, Group>();
  private readonly copy = ownCopier();
  private readonly sortKey?: (value: unknown) => Key;

  constructor(sortKey?: JobFunction) {
    this.sortKey = sortKey as Groups['sortKey'];
  }

  add(key: unknown, value: unknown): void {
    try {
      const group = this.groups.getOrInsert(key as Key, { count: 0, first: [] });
      const order = this.sortKey ? this.sortKey(this.copy(value)) : null;
      const at = group.first.findLastIndex((each) => compareKeys(each.order, order) <= 0) + 1;
      if (at < SHOWN) group.first = group.first.toSpliced(at, 0, { order, text: show(value) }).slice(0, SHOWN);
      group.count++;
      this.count++;
    } catch {
      // The shuffle is about to meet the same fault, and will name its line.
    }
  }

  get size(): string {
    return plural(this.groups.size, 'key');
  }

  /** The first keys in order, and then the one with the most values. */
  get lines(): string[] {
    const sorted = [...this.groups].sort(([a], [b]) => compareKeys(a, b));
    const largest = sorted.reduce((most, each) => (each[1].count > most[1].count ? each : most), sorted[0]);
    const lines = sorted.slice(0, SHOWN).map(lineOf);
    return sorted.indexOf(largest) < SHOWN ? lines : [...lines, `the largest group: ${lineOf(largest)}`];
  }
}
