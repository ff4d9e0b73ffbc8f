import type { JoinCondition, JoinStrategy } from '../job/joins.ts';
import type { JoinNode, Node } from '../job/nodes.ts';
import { madeBy } from '../job/origin.ts';
import { Pairs } from '../job/pairs.ts';
import { compareKeys, holdsNull } from '../values/keys.ts';
import { broadcastJoin } from './broadcast.ts';
import { nearestJoin } from './nearest.ts';
import { type Matches, nestedLoopJoin } from './nested-loop.ts';
import { repartitionJoin } from './repartition.ts';
import { shuffleHashJoin } from './shuffle-hash.ts';
import { type Side, sidesOf } from './sides.ts';
import { withinJoin } from './within.ts';

export type Strategy = Exclude<JoinStrategy, 'auto'>;

/** Why a join on this condition cannot take the strategy, if it cannot. */
export function objection({ on }: JoinCondition, strategy: JoinStrategy): string | undefined {
  if (on === 'key' || strategy === 'auto' || strategy === 'nested-loop') return undefined;
  if (on === 'predicate') return 'it joins on a predicate, which only nested-loop can test';
  return strategy === 'shuffle-hash' ? 'it is geometric, and has no equal keys to hash' : undefined;
}

export const isGeometric = ({ on }: JoinCondition): boolean => on === 'within' || on === 'nearest';

const haveEqualKeys: Matches = (streamed, held) => compareKeys(streamed[0], held[0]) === 0 && !holdsNull(held[0]);

/** The map and reduce steps that carry out a join. */
export function expandJoin(join: JoinNode, strategy: Strategy, held: Side): Node {
  return madeBy({ method: join.method, site: join.site, isStrategy: true }, () => stepsOf(join, strategy, held));
}

function stepsOf(join: JoinNode, strategy: Strategy, held: Side): Node {
  const { condition } = join;
  const sides = sidesOf(new Pairs(join.parents[0]), new Pairs(join.parents[1]), join.joinKind, held);
  if (condition.on === 'within') return withinJoin(sides, strategy).node;
  if (condition.on === 'nearest') return nearestJoin(sides, strategy, condition.sphereRadiusKm).node;
  if (condition.on === 'predicate') {
    const matches: Matches = (left, right) => condition.matches(left[1] as never, right[1] as never);
    return nestedLoopJoin(sides, held === 'right' ? matches : (right, left) => matches(left, right), join.uses).node;
  }
  if (strategy === 'broadcast') return broadcastJoin(sides).node;
  if (strategy === 'repartition') return repartitionJoin(sides).node;
  return (strategy === 'shuffle-hash' ? shuffleHashJoin(sides) : nestedLoopJoin(sides, haveEqualKeys)).node;
}
