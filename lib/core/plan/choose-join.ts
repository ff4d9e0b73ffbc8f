import path from 'node:path';
import { isFilter, type JoinStrategy } from '../job/joins.ts';
import type { InputNode, JoinNode, Node } from '../job/nodes.ts';
import { aloneOn, type Side } from '../join/sides.ts';
import { isGeometric, objection, type Strategy } from '../join/strategies.ts';
import { DoesNotFitError, UsageError } from '../support/errors.ts';
import { formatSize, MB } from '../support/sizes.ts';
import { total } from '../support/total.ts';
import type { Graph } from './graph.ts';
import { checkName } from './params.ts';
import { DEFAULT_BROADCAST_THRESHOLD, type PlanSettings } from './settings.ts';
import type { InputSource, StoredSize } from './stage.ts';

export interface AskedStrategy {
  strategy: JoinStrategy;
  /** Such as `set by --join`. */
  reason: string;
}

/** How a join is carried out. */
export interface JoinChoice {
  strategy: Strategy;
  held: Side;
  reason: string;
  /** Whether it was left to `auto`. */
  isAuto?: boolean;
  /** About what a broadcast side takes in a worker's memory. */
  tableBytes?: number;
}

/** The strategy asked of each join. One that cannot be had is refused, or under a bare --join, warned of. */
export function askedStrategies(graph: Graph, settings: PlanSettings, warn: (message: string) => void) {
  const names = [...graph.joinNames.values()];
  for (const name of Object.keys(settings.joins)) checkName('join', name, names);
  if (settings.join && names.length === 0) warn(`--join ${settings.join} changes nothing: the job does not call join.`);

  const asked = new Map<JoinNode, AskedStrategy>();
  for (const [join, name] of graph.joinNames) {
    let wish: AskedStrategy = { strategy: join.strategy ?? 'auto', reason: 'set by the job' };
    if (Object.hasOwn(settings.joins, name)) wish = { strategy: settings.joins[name], reason: 'set by --join' };
    else if (settings.join) {
      const why = objection(join.condition, settings.join);
      if (why) warn(`Join "${name}" stays ${wish.strategy}, not ${settings.join}: ${why}.`);
      else wish = { strategy: settings.join, reason: 'set by --join' };
    }
    const why = objection(join.condition, wish.strategy);
    if (why) throw new UsageError(`Join "${name}" cannot be ${wish.strategy}: ${why}.`);
    asked.set(join, wish);
  }
  return asked;
}

export interface Evidence {
  /** As the user gave it. */
  threshold?: number;
  /** About how many workers would share the join. */
  workers: number;
  sources: Map<InputNode, InputSource>;
  /** A rough size, from the files behind the side. It only decides which side is looked at first. */
  guess(side: Side): number;
  /** Runs the side's stages, up to `limit` bytes, and gives its real size; undefined when the job is only explained. */
  measure(side: Side, limit?: number): Promise<StoredSize | undefined>;
  /** The memory left for this side's table in the stage that would do the join. */
  roomFor(side: Side): Promise<number>;
}

/** The sides that could be held, the likelier first. */
function candidates(join: JoinNode, { guess, threshold = DEFAULT_BROADCAST_THRESHOLD }: Evidence): Side[] {
  if (isGeometric(join.condition)) return ['right'];
  // Holding a side whose rows also come out alone costs an extra pass, so the other is preferred when it is small too.
  const costly = (side: Side) => aloneOn(side, join.joinKind) !== 'none';
  const weight = (side: Side) => guess(side) + (costly(side) ? threshold : 0);
  return weight('left') < weight('right') ? ['left', 'right'] : ['right', 'left'];
}

/** Every worker builds the whole table, so a broadcast pays while held × workers is under this share of both sides. */
const BROADCAST_SHARE = 0.7;
/** A table of this size is built too soon to matter. */
const LEAST_THRESHOLD = 4 * MB;

/** The splits of the input that it has a row for each row of. After a filter or a flatMap, files say nothing. */
function splitsBehind(node: Node, sources: Evidence['sources']): InputSource['splits'] {
  if (node.kind === 'input') return sources.get(node)?.splits ?? [];
  const keepsRows = node.kind === 'step' && ['keyBy', 'select', 'mapValues', 'meter'].includes(node.operation.is);
  return keepsRows ? splitsBehind(node.parents[0], sources) : [];
}

/** The size from which `auto` does not broadcast a side. The cost model, in docs/joins.md, is for joins on keys. */
function thresholdFor(join: JoinNode, side: Side, { threshold, workers, sources }: Evidence): number {
  if (threshold !== undefined) return threshold;
  const sides = join.parents.map((parent) => splitsBehind(parent, sources));
  // Only files of one kind can be compared: a megabyte of gzip or Parquet holds far more rows than one of text.
  const [kind, otherKind] = sides.map(([first]) => first && path.extname(first.file.path));
  if (isGeometric(join.condition) || kind === undefined || kind !== otherKind) return DEFAULT_BROADCAST_THRESHOLD;
  const [own, other] = (side === 'left' ? sides : sides.reverse()).map((splits) => total(splits, ({ bytes }) => bytes));
  const paying = (other * BROADCAST_SHARE) / (workers - BROADCAST_SHARE);
  if (own <= paying) return DEFAULT_BROADCAST_THRESHOLD;
  // The job may read few of its columns, so it is still measured. That work is lost if it is too large, so it stops early.
  return Math.ceil(Math.min(DEFAULT_BROADCAST_THRESHOLD, Math.max(LEAST_THRESHOLD, paying / 2)));
}

/** A side that was measured, and will not be broadcast. */
interface Refusal {
  side: Side;
  heapBytes: number;
  why: string;
}

export async function chooseStrategy(
  join: JoinNode,
  name: string,
  { strategy, reason }: AskedStrategy,
  evidence: Evidence,
): Promise<JoinChoice> {
  const sides = candidates(join, evidence);
  const [held] = sides;
  if (join.condition.on === 'predicate') return { strategy: 'nested-loop', held, reason: 'it joins on a predicate' };
  // A salted semi or anti join always holds the right side's keys.
  if (strategy === 'salted' && isFilter(join.joinKind)) return { strategy, held: 'right', reason };
  if (strategy !== 'auto' && strategy !== 'broadcast') return { strategy, held, reason };
  const isAuto = strategy === 'auto';
  if (isAuto && evidence.threshold === 0)
    return { strategy: 'repartition', held, reason: '--broadcast-threshold is 0' };

  const refusals: Refusal[] = [];
  for (const side of sides) {
    const threshold = thresholdFor(join, side, evidence);
    const theThreshold = `the threshold of ${formatSize(threshold)}`;
    const size = await evidence.measure(side, isAuto ? threshold : undefined);
    if (!size && !isAuto) return { strategy, held, reason };
    if (!size) {
      const rule = `auto: broadcast if a side comes to under ${formatSize(threshold)} and fits in memory, else repartition`;
      return { strategy: evidence.guess(side) < threshold ? 'broadcast' : 'repartition', held, reason: rule, isAuto };
    }
    const { bytes, heapBytes, isCutShort } = size;
    if (isAuto && (isCutShort || bytes >= threshold)) {
      refusals.push({ side, heapBytes: Number.MAX_VALUE, why: `the ${side} side is over ${theThreshold}` });
      continue;
    }
    const room = await evidence.roomFor(side);
    if (heapBytes <= room) {
      const why = isAuto ? `auto: the ${side} side is ${formatSize(bytes)}, under ${theThreshold}` : reason;
      return { strategy: 'broadcast', held: side, reason: why, isAuto, tableBytes: heapBytes };
    }
    const why = `the ${side} side needs about ${formatSize(heapBytes)} of memory, and a worker has ${formatSize(room)} for it`;
    refusals.push({ side, heapBytes, why });
  }

  const [{ side, why }] = refusals.sort((a, b) => a.heapBytes - b.heapBytes);
  if (isAuto) return { strategy: 'repartition', held: side, reason: `auto: ${why}`, isAuto };
  throw new DoesNotFitError(
    `Join "${name}" cannot be broadcast: ${why}. Raise --memory, or use --join ${name}=repartition.`,
  );
}
