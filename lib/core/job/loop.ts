import { checkChoice } from '../support/choice.ts';
import { UsageError } from '../support/errors.ts';
import { checked, type LoopNode, type RoundNode } from './nodes.ts';
import { originOf } from './origin.ts';
import { Pairs } from './pairs.ts';
import { Rows } from './rows.ts';

export interface LoopOptions<State> {
  /** The loop ends after this many rounds, if it has not before. */
  maxRounds: number;
  /** Gives the rows that still need another round. The loop ends once there are none. */
  untilEmpty?: (next: State, previous: State) => object;
  /** What happens if `untilEmpty` still gives rows after `maxRounds`. By default the job fails. */
  atLimit?: 'fail' | 'warn';
}

const isDataSet = (value: unknown): value is Rows<unknown> | Pairs<null, unknown> =>
  value instanceof Rows || value instanceof Pairs;

/**
 * Applies `round` to `start`, then to what that gave, and so on. `round` is called once, to describe every round. Any
 * other data set that it reads is worked out once, however many rounds there are.
 * @example
 * loop(amounts, (previous) => previous.select((n) => n / 2), {
 *   maxRounds: 10,
 *   untilEmpty: (next) => next.filter((n) => n > 5),
 * });
 */
export function loop<State extends object>(
  start: State,
  round: (previous: NoInfer<State>) => NoInfer<State>,
  options: LoopOptions<NoInfer<State>>,
): State {
  const { maxRounds, untilEmpty, atLimit = 'fail' } = options ?? {};
  if (!isDataSet(start)) throw new UsageError('loop starts from rows or pairs.');
  if (!Number.isInteger(maxRounds) || maxRounds < 1)
    throw new UsageError(`loop needs maxRounds, a whole number from 1 up, not ${maxRounds}.`);
  checkChoice('atLimit', atLimit, ['fail', 'warn']);

  const { keyed } = start.node;
  const dataSetOf = (node: LoopNode | RoundNode) => (keyed ? new Pairs(node) : new Rows(node)) as State;
  const previous: RoundNode = { kind: 'round', keyed, parents: [], start: start.node };
  const next = checked(round, 'loop')(dataSetOf(previous));
  if (!isDataSet(next) || next.node.keyed !== keyed)
    throw new UsageError(`This loop starts from ${keyed ? 'pairs' : 'rows'}, so its round must return the same.`);
  const unsettled = untilEmpty && checked(untilEmpty, 'untilEmpty')(next, dataSetOf(previous));
  if (untilEmpty && !isDataSet(unsettled))
    throw new UsageError('untilEmpty must return rows or pairs: the ones that have yet to settle.');

  const body = { previous, next: next.node, unsettled: isDataSet(unsettled) ? unsettled.node : undefined };
  return dataSetOf({ kind: 'loop', keyed, parents: [start.node], ...body, maxRounds, atLimit, ...originOf('loop') });
}
