import type { Push, ShuffleNode } from '../../job/nodes.ts';
import type { Groups } from '../../shuffle/groups.ts';
import type { Entry } from '../../shuffle/runs/block.ts';
import { readKey } from '../../values/keys/key-reader.ts';
import { NULL, TUPLE } from '../../values/keys/key-tags.ts';
import type { Key } from '../../values/keys/keys.ts';
import type { TaskContext } from '../context.ts';
import { show } from '../failure.ts';
import { Aggregation } from './aggregation.ts';
import type { Collector } from './collectors.ts';

/** The index of the aggregator that collected an entry. It is the entry's sort key, or the first part of that. */
const aggregatorOf = (entry: Entry): number =>
  readKey(entry, entry.keyEnd + Number(entry.bytes[entry.keyEnd] === TUPLE)) as number;

/** Merges each key's states and collected values, and emits the key with its result. */
export function aggregateAll(node: ShuffleNode, groups: Groups, emit: Push, context: TaskContext): void {
  const aggregation = new Aggregation(node.aggregate ?? {}, context);
  const { initial, rules, aggregators } = aggregation;
  const collectorAt = (index: number) => rules[index].collected?.collector(aggregators[index], context) as Collector;
  const collectors = rules.map(({ result }, index) => (result ? undefined : collectorAt(index)));
  const merge = aggregation.compileMerge();
  const resultOf = aggregation.compileResult(collectors);
  const width = initial.length;
  const state = Float64Array.from(initial);
  const { read } = context.result.stats;

  function take(entry: Entry): void {
    if (entry.bytes[entry.keyEnd] === NULL) {
      const values = entry.values();
      for (let at = entry.from; at < entry.to; at += width, read.rows++) merge(state, 0, values, at, null);
      return;
    }
    const index = aggregatorOf(entry);
    collectors[index] ??= collectorAt(index);
    collectors[index].add(entry, groups.isTied);
    read.rows += entry.to - entry.from;
  }

  function resultFor(key: Key): unknown {
    try {
      return resultOf(state);
    } catch (error) {
      throw context.blame(error, `key ${show(key)}`, node);
    }
  }

  let isEmpty = true;
  for (; groups.nextKey(); isEmpty = false) {
    for (let i = 0; i < width; i++) state[i] = initial[i];
    for (let { entry } = groups; entry; entry = groups.advance()) take(entry);
    const key = groups.key();
    emit(key, resultFor(key));
  }
  if (isEmpty && node.single) emit(null, resultFor(null));
}
