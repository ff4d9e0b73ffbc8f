import { checkChoice } from '../support/choice.ts';
import { misuseOf } from './extra-arguments.ts';
import { type JoinNode, type Node, step } from './nodes.ts';
import { originOf } from './origin.ts';

const JOIN_KINDS = ['inner', 'left', 'right', 'full', 'semi', 'anti'] as const;
export type JoinKind = (typeof JOIN_KINDS)[number];

export const JOIN_STRATEGIES = [
  'auto',
  'broadcast',
  'repartition',
  'shuffle-hash',
  'bloom',
  'salted',
  'nested-loop',
] as const;
export type JoinStrategy = (typeof JOIN_STRATEGIES)[number];

const SPARK_NAMES = {
  merge: 'repartition',
  shuffle_hash: 'shuffle-hash',
  shuffle_replicate_nl: 'nested-loop',
} as const;

/** A strategy, by our name for it or by that of Spark's hint: `merge`, `shuffle_hash` or `shuffle_replicate_nl`. */
export type JoinStrategyName = JoinStrategy | keyof typeof SPARK_NAMES;

/** The strategy that a name stands for. `what` starts the message if there is none. */
export function strategyNamed(what: string, name: string): JoinStrategy {
  if (Object.hasOwn(SPARK_NAMES, name)) return SPARK_NAMES[name as keyof typeof SPARK_NAMES];
  checkChoice(what, name, JOIN_STRATEGIES);
  return name as JoinStrategy;
}

export type JoinCondition =
  | { on: 'key' }
  | { on: 'predicate'; matches: (left: never, right: never) => boolean }
  | { on: 'within' }
  | { on: 'nearest'; sphereRadiusKm?: number };

export interface JoinOptions<Kind extends JoinKind = JoinKind> {
  /** What `--join NAME=STRATEGY` and reports call it. */
  name?: string;
  /** `inner` by default. */
  kind?: Kind;
  /** `auto` by default. `--join` overrides it. */
  strategy?: JoinStrategyName;
}

/** A row of a join. The side that an outer join found no match on is undefined. */
export interface Joined<Left, Right, Kind extends JoinKind = 'inner'> {
  readonly left: Kind extends 'right' | 'full' ? Left | undefined : Left;
  readonly right: Kind extends 'left' | 'full' ? Right | undefined : Right;
}

/** Semi and anti joins only choose among the left side's rows. */
export const isFilter = (kind: JoinKind | undefined): boolean => kind === 'semi' || kind === 'anti';

const isLikeKind = (value: unknown): boolean =>
  typeof value === 'string' && /^(left|right|full|outer|semi|anti)[_ ]?(outer|semi|anti)?$/i.test(value);

const KINDS_FOR: Record<JoinCondition['on'], readonly JoinKind[]> = {
  key: JOIN_KINDS,
  predicate: JOIN_KINDS,
  within: ['inner', 'left', 'semi', 'anti'],
  nearest: ['inner'],
};

/** Both sides are pairs. Its rows are `{ key, left, right }`. How they are made is settled when the job runs: see core/join. */
export function joinNode(left: Node, right: Node, condition: JoinCondition, options: JoinOptions): JoinNode {
  const { name, kind = 'inner', ...others } = options;
  // As in `join(right, 'left')` or `{ how: 'left' }`. An inner join would lose the unmatched rows without a word.
  const strays = typeof options === 'object' ? Object.values(options.kind ? {} : others).filter(isLikeKind) : [options];
  checkChoice("This join's kind", kind, KINDS_FOR[condition.on]);
  const strategy = strategyNamed("A join's strategy", options.strategy ?? 'auto');
  const metered = (side: Node): Node => step('join', { node: side }, true, { is: 'meter' });
  return {
    kind: 'join',
    keyed: false,
    parents: [metered(left), metered(right)],
    name,
    joinKind: kind,
    condition,
    strategy,
    ...originOf('join'),
    ...misuseOf('join', strays),
  };
}
