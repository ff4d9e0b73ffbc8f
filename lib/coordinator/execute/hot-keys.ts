// A hot key is one that has most of a shuffle's rows. They all go to one reducer, which the others then wait for.
import type { Node } from '../../core/job/nodes.ts';
import type { Graph } from '../../core/plan/graph.ts';
import { callAt, type PlaceOf } from '../../core/plan/labels.ts';
import { HOT_KEY_VALUES } from '../../core/shuffle/groups.ts';
import { formatCount } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import type { FinishedStage } from './step-totals.ts';

const SPLIT_THE_KEY =
  'add a second part to the key and reduce in two steps, or filter the key out if it stands for no value';

/** For each method whose keys are the job's own. */
const REMEDIES: Record<string, string> = {
  reduce: `Use aggregate, fold or combine, which shrink a key's values before the shuffle. Failing that, ${SPLIT_THE_KEY}.`,
  cogroup: 'If a join will do, use that with --join salted. Otherwise aggregate the larger side first.',
  orderBy:
    'Add a second part to the sort key, as in orderBy((row) => [row.city, row.id]), so that they can be divided.',
};

/** What to call a shuffle, and what to do about its hot key. Undefined if its keys are not the job's own. */
function adviceOn(shuffle: Node, graph: Graph, placeOf: PlaceOf): [subject: string, remedy: string] | undefined {
  const join = graph.ownerOf(shuffle);
  if (join) {
    const name = graph.joinNames.get(join);
    const remedy =
      `If one side fits in memory, use --join ${name}=broadcast. Otherwise --join salted spreads the key over the reducers. ` +
      `That costs an extra pass, so it pays only with many workers or much work for each row: time it with millrace bench --vary join:${name}=repartition,salted.`;
    return join.condition.on === 'key' ? [`join "${name}"`, remedy] : undefined;
  }
  const { method = '' } = shuffle;
  return Object.hasOwn(REMEDIES, method) ? [callAt(shuffle, placeOf), REMEDIES[method]] : undefined;
}

/** A warning for each large shuffle that has a hot key. Of a loop's rounds, only the first that has one is named. */
export function hotKeyWarnings(finished: readonly FinishedStage[], graph: Graph, placeOf: PlaceOf): string[] {
  const warnings = new Map<string, string>();
  for (const { stage, results } of finished) {
    const rows = total(results, ({ stats }) => stats.read.rows);
    const hot = results.find(({ hotKey }) => hotKey && hotKey.values > rows / 2)?.hotKey;
    const advice = hot && rows >= 2 * HOT_KEY_VALUES && adviceOn(graph.vertex(stage.head), graph, placeOf);
    if (!advice || warnings.has(advice[0])) continue;
    const share = `${Math.round((100 * hot.values) / rows)}% of the ${formatCount(rows)} rows`;
    const fact = `The key ${hot.key} has ${share} that ${advice[0]} shuffles, and one reducer has to take them all.`;
    warnings.set(advice[0], `${fact} ${advice[1]}`);
  }
  return [...warnings.values()];
}
