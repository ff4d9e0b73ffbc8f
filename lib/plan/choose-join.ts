import { checkName } from '../job/job.ts';
import type { JoinStrategy } from '../job/joins.ts';
import type { JoinNode } from '../job/nodes.ts';
import { aloneOn, type Side } from '../join/sides.ts';
import { isGeometric, objection } from '../join/strategies.ts';
import { MillraceError, UsageError } from '../support/errors.ts';
import { formatSize } from '../support/sizes.ts';
import type { Graph, JoinChoice } from './graph.ts';
import type { PlanSettings } from './settings.ts';

export interface AskedStrategy {
  strategy: JoinStrategy;
  by: string;
}

/** The strategy asked of each join. One that cannot be had is refused, or under a bare --join, warned of. */
export function askedStrategies(graph: Graph, settings: PlanSettings, warn: (message: string) => void) {
  const names = [...graph.joinNames.values()];
  for (const name of Object.keys(settings.joins)) checkName('join', name, names);
  if (settings.join && names.length === 0) warn(`--join ${settings.join} changes nothing: the job does not call join.`);

  const requests = new Map<JoinNode, AskedStrategy>();
  for (const [join, name] of graph.joinNames) {
    let request: AskedStrategy = { strategy: join.strategy ?? 'auto', by: 'the job' };
    if (Object.hasOwn(settings.joins, name)) request = { strategy: settings.joins[name], by: '--join' };
    else if (settings.join) {
      const why = objection(join.condition, settings.join);
      if (why) warn(`Join "${name}" stays ${request.strategy}, not ${settings.join}: ${why}.`);
      else request = { strategy: settings.join, by: '--join' };
    }
    const why = objection(join.condition, request.strategy);
    if (why) throw new UsageError(`Join "${name}" cannot be ${request.strategy}: ${why}.`);
    requests.set(join, request);
  }
  return requests;
}

export interface Size {
  bytes: number;
  /** About what its rows take in a hash table. */
  heapBytes: number;
}

export interface Evidence {
  threshold: number;
  /** Memory left for broadcast tables in the stage that would do the join. */
  room: number;
  /** A rough size, from the files behind the side. It only decides which side is looked at first. */
  guess(side: Side): number;
  /** Runs the side's stages and gives its real size; undefined when the job is only being explained. */
  measure(side: Side): Promise<Size | undefined>;
}

/** The sides that could be held, the likelier first. */
function candidates(join: JoinNode, { guess, threshold }: Evidence): Side[] {
  if (isGeometric(join.condition)) return ['right'];
  // Holding a side whose rows also come out alone costs an extra pass, so the other is preferred when it is small too.
  const costly = (side: Side) => aloneOn(side, join.joinKind) !== 'none';
  const weight = (side: Side) => guess(side) + (costly(side) ? threshold : 0);
  return weight('left') < weight('right') ? ['left', 'right'] : ['right', 'left'];
}

export async function chooseStrategy(
  join: JoinNode,
  name: string,
  { strategy, by }: AskedStrategy,
  evidence: Evidence,
): Promise<Omit<JoinChoice, 'node'>> {
  const { threshold, room } = evidence;
  const sides = candidates(join, evidence);
  const [held] = sides;
  if (join.condition.on === 'predicate') return { strategy: 'nested-loop', held, reason: 'it joins on a predicate' };
  if (strategy !== 'auto' && strategy !== 'broadcast') return { strategy, held, reason: `set by ${by}` };
  if (strategy === 'auto' && threshold === 0)
    return { strategy: 'repartition', held, reason: '--broadcast-threshold is 0' };

  const measured: (Size & { side: Side })[] = [];
  for (const side of sides) {
    const size = await evidence.measure(side);
    if (strategy === 'broadcast' && (!size || size.heapBytes <= room))
      return { strategy, held: side, reason: `set by ${by}` };
    if (!size) {
      const rule = `broadcast if a side comes to under ${formatSize(threshold)} and fits in memory, else repartition`;
      return {
        strategy: evidence.guess(side) < threshold ? 'broadcast' : 'repartition',
        held,
        reason: `auto: ${rule}`,
      };
    }
    if (size.bytes < threshold && size.heapBytes <= room) {
      const reason = `auto: the ${side} side is ${formatSize(size.bytes)}, under the threshold of ${formatSize(threshold)}`;
      return { strategy: 'broadcast', held: side, reason };
    }
    measured.push({ ...size, side });
  }

  const [{ side, bytes, heapBytes }] = measured.sort((a, b) => a.heapBytes - b.heapBytes);
  const tooLarge = `the ${side} side needs about ${formatSize(heapBytes)} of memory, and a worker has ${formatSize(room)} for it`;
  if (strategy === 'broadcast') {
    throw new MillraceError(
      `Join "${name}" cannot be broadcast: ${tooLarge}. Raise --memory, or use --join ${name}=repartition.`,
    );
  }
  const overThreshold = `the ${side} side is ${formatSize(bytes)}, over the threshold of ${formatSize(threshold)}`;
  return { strategy: 'repartition', held: side, reason: `auto: ${bytes < threshold ? tooLarge : overThreshold}` };
}
