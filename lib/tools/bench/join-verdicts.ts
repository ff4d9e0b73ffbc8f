// The answer of `bench joins`: where broadcast wins against repartition, where it loses, and where it turns.
import { formatSize, KB, MB } from '../../core/support/sizes.ts';
import { describeRatio, listed } from './ranking.ts';
import { type Comparison, compare, MARGIN, type Rounds } from './statistics.ts';

/** One point of the size sweep. Broadcast has no times there if its table did not fit in memory. */
export interface SizePoint {
  bytes: number;
  broadcast?: Rounds;
  repartition: Rounds;
}

export interface SizeVerdict {
  text: string;
  /** The last size at which broadcast wins, and the next at which it loses. */
  turn?: { from: number; to: number };
}

interface Step {
  bytes: number;
  outcome: Comparison['outcome'] | 'too large';
  /** Broadcast's time over repartition's, and the inverse. */
  against?: Comparison;
  inverse?: Comparison;
}

/** A size as a flag takes it, rounded up. */
const asFlag = (bytes: number): string => (bytes >= MB ? `${Math.ceil(bytes / MB)}MB` : `${Math.ceil(bytes / KB)}KB`);

/** Where the ratio passes 1, on a straight line in log scales between the two steps that lie on either side. */
function crossingIn(steps: Step[]): number {
  const logRatio = ({ against }: Step) => Math.log(against?.ratio ?? 1);
  const after = steps.findIndex((step) => logRatio(step) > 0);
  const [below, above] = [steps[after - 1], steps[after]];
  return below.bytes * (above.bytes / below.bytes) ** (logRatio(below) / (logRatio(below) - logRatio(above)));
}

export function sizeVerdict(points: SizePoint[]): SizeVerdict {
  const steps = points.map(({ bytes, broadcast, repartition }): Step => {
    if (!broadcast) return { bytes, outcome: 'too large' };
    const against = compare(broadcast, repartition);
    return { bytes, outcome: against.outcome, against, inverse: compare(repartition, broadcast) };
  });
  const [wins, losses, level, unclear, tooLarge] = (['faster', 'slower', 'level', 'unclear', 'too large'] as const).map(
    (outcome) => steps.filter((step) => step.outcome === outcome),
  );
  const sizes = (some: Step[]) => listed(some.map(({ bytes }) => formatSize(bytes)));
  const [firstWin, lastWin, firstLoss, lastLoss] = [wins[0], wins.at(-1), losses[0], losses.at(-1)];
  const hasTurn = lastWin && firstLoss && lastWin.bytes < firstLoss.bytes;
  const between = hasTurn
    ? steps.filter(({ bytes, against }) => against && bytes >= lastWin.bytes && bytes <= firstLoss.bytes)
    : [];
  const sentences = [
    firstWin?.inverse &&
      `Broadcast wins with a small side of ${sizes(wins)}. ${wins.length > 1 ? `At ${sizes([firstWin])},` : 'There'} repartition takes ${describeRatio(firstWin.inverse)} as long.`,
    lastLoss?.against &&
      `Broadcast loses with ${wins.length > 0 ? '' : 'a small side of '}${sizes(losses)}. ${losses.length > 1 ? `At ${sizes([lastLoss])},` : 'There'} it takes ${describeRatio(lastLoss.against)} as long as repartition.`,
    hasTurn && `It turns between ${sizes([lastWin, firstLoss])}, at about ${formatSize(crossingIn(between))}.`,
    lastWin &&
      firstLoss &&
      !hasTurn &&
      'Its wins and losses do not fall on two sides of one size, so no turning point was found.',
    level.length > 0 && `At ${sizes(level)}, broadcast and repartition are level to within ${100 * MARGIN}%.`,
    unclear.length > 0 && `At ${sizes(unclear)}, it is too noisy to tell broadcast from repartition.`,
    tooLarge.length > 0 && `At ${sizes(tooLarge)}, broadcast does not fit in memory.`,
    hasTurn &&
      `For these tables on this machine, --broadcast-threshold ${asFlag(1.02 * lastWin.bytes)} takes in the sizes at which broadcast won.`,
    wins.length > 0 &&
      losses.length === 0 &&
      'Broadcast was not shown to lose at any of these sizes, so no turning point was found.',
  ];
  return {
    text: sentences.filter(Boolean).join(' '),
    turn: hasTurn ? { from: lastWin.bytes, to: firstLoss.bytes } : undefined,
  };
}
