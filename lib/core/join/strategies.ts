import type { JoinCondition, JoinStrategy } from '../job/joins.ts';
import { type JoinNode, type Node, step } from '../job/nodes.ts';
import { madeBy } from '../job/origin.ts';
import { Pairs } from '../job/pairs.ts';
import type { Rows } from '../job/rows.ts';
import { bloomJoin } from './bloom.ts';
import { broadcastJoin } from './broadcast.ts';
import { EQUAL_KEYS, nestedLoopJoin, testOf } from './nested-loop.ts';
import { repartitionJoin } from './repartition.ts';
import { saltedJoin } from './salted.ts';
import { shuffleHashJoin } from './shuffle-hash.ts';
import { type JoinRow, type Side, type Sides, sidesOf } from './sides.ts';
import { nearestJoin } from './spatial/nearest.ts';
import { withinJoin } from './spatial/within.ts';
import type { JoinTally } from './tally.ts';

export type Strategy = Exclude<JoinStrategy, 'auto'>;

const ON_KEYS: Record<Strategy, (sides: Sides, tally: JoinTally) => Rows<JoinRow>> = {
  broadcast: broadcastJoin,
  repartition: repartitionJoin,
  'shuffle-hash': shuffleHashJoin,
  bloom: bloomJoin,
  salted: saltedJoin,
  'nested-loop': (sides) => nestedLoopJoin(sides, EQUAL_KEYS),
};

/** Why a join on this condition cannot take the strategy, if it cannot. */
export function objection({ on }: JoinCondition, strategy: JoinStrategy): string | undefined {
  if (on === 'key' || strategy === 'auto' || strategy === 'nested-loop') return undefined;
  if (on === 'predicate') return 'it joins on a predicate, which only nested-loop can test';
  return strategy === 'shuffle-hash' || strategy === 'bloom' || strategy === 'salted'
    ? 'it is geometric, and has no equal keys to hash'
    : undefined;
}

export const isGeometric = ({ on }: JoinCondition): boolean => on === 'within' || on === 'nearest';

/** The map and reduce steps that carry out a join. The last is a meter. */
export function expandJoin(join: JoinNode, strategy: Strategy, held: Side, tally: JoinTally): Node {
  return madeBy({ method: join.method, site: join.site, isStrategy: true }, () =>
    step('join', { node: stepsOf(join, strategy, held, tally) }, false, { is: 'meter' }),
  );
}

function stepsOf(join: JoinNode, strategy: Strategy, held: Side, tally: JoinTally): Node {
  const { condition } = join;
  const sides = sidesOf(new Pairs(join.parents[0]), new Pairs(join.parents[1]), join.joinKind, held, tally);
  if (condition.on === 'within') return withinJoin(sides, strategy).node;
  if (condition.on === 'nearest') return nearestJoin(sides, strategy, condition.sphereRadiusKm).node;
  if (condition.on === 'predicate') return nestedLoopJoin(sides, testOf(condition.matches, join.uses)).node;
  return ON_KEYS[strategy](sides, tally).node;
}
