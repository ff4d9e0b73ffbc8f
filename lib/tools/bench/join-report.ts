// What the sweeps of `bench joins` found, in words and charts.
import { budgets } from '../../core/plan/settings.ts';
import { formatSize } from '../../core/support/sizes.ts';
import type { Sweep } from './join-data.ts';
import { sizeVerdict } from './join-verdicts.ts';
import { type Axis, lines, phases } from './plots.ts';
import {
  BROADCAST,
  LARGEST_PARTITION,
  PEAK_MEMORY,
  type Quantity,
  READ,
  SHUFFLED,
  SPILLED,
  TIME,
} from './quantities.ts';
import { describeRanking, listed, type Ranking, rank } from './ranking.ts';
import type { BenchResult } from './results.ts';
import { isTimed, type Timing, type Trial } from './trial.ts';

/** A point of a sweep, with a trial for each strategy. */
export interface TimedPoint {
  sweep: Sweep;
  /** Every strategy was timed here. */
  isUsual: boolean;
  label: string;
  /** Of the small side. */
  bytes: number;
  trials: Trial[];
}

type Section = BenchResult['sections'][number];

const PALETTE = ['broadcast', 'repartition', 'shuffle-hash', 'bloom', 'salted', 'nested-loop', 'auto'];
const strategyOf = ({ settings }: Trial) => String(settings.strategy);
const timingOf = ({ trials }: TimedPoint, strategy: string) =>
  trials.find((trial) => strategyOf(trial) === strategy)?.timing;

const SIZE: Axis = { name: 'size of the small side', of: ({ settings }) => Number(settings.small_bytes), isSize: true };

const OTHER_SWEEPS: { sweep: Sweep; title: string; axis: Axis; quantity: Quantity }[] = [
  {
    sweep: 'workers',
    title: 'With more workers',
    axis: { name: 'workers', of: ({ details }) => Number(details?.workers) },
    quantity: BROADCAST,
  },
  {
    sweep: 'share',
    title: 'When few rows match',
    axis: { name: '% of the large side that has a match', of: ({ details }) => 100 * Number(details?.matching_share) },
    quantity: SHUFFLED,
  },
  {
    sweep: 'skew',
    title: 'When one key is hot',
    axis: { name: '% of the large side on one key', of: ({ details }) => 100 * Number(details?.hot_share) },
    quantity: LARGEST_PARTITION,
  },
];

function planOf({ timing }: Trial): string {
  const join = timing?.figures?.joins[0];
  return `${join?.strategy} ${join?.held}`;
}

/** Ranks the strategies at one point. `auto` ties with the strategy that it chose. */
export const rankStrategies = (trials: Trial[]): Ranking =>
  rank(trials.filter(isTimed), (a, b) => planOf(a) === planOf(b));

const findingAt = ({ label, trials }: TimedPoint): string =>
  `${label}: ${describeRanking(rankStrategies(trials), strategyOf)}`;

function describePartitions(point: TimedPoint): string {
  const sizes = ['repartition', 'salted'].map(
    (strategy) => `${formatSize(timingOf(point, strategy)?.figures?.largestPartition ?? 0)} under ${strategy}`,
  );
  return `${findingAt(point)} The largest partition is ${listed(sizes)}.`;
}

/** The runs may have had more memory than the user's --memory, which is a limit of its own. */
function describeMemoryLimit(sizes: TimedPoint[], memory: number): string[] {
  const tableBytes = (point: TimedPoint) => timingOf(point, 'broadcast')?.figures?.joins[0].tableBytes ?? 0;
  const first = sizes.find((point) => tableBytes(point) > budgets(memory).broadcast);
  if (!first) return [];
  return [
    `Memory is a separate limit. By the planner's estimate, the table of ${first.label} takes ${formatSize(tableBytes(first))} in a worker, ` +
      `which is more than --memory ${formatSize(memory)} leaves for it. These runs were given more.`,
  ];
}

function otherSections(points: TimedPoint[]): Section[] {
  return OTHER_SWEEPS.flatMap(({ sweep, title, axis, quantity }) => {
    const own = points.filter((point) => point.sweep === sweep);
    if (own.length === 0) return [];
    // Each of these sweeps starts from a point of the size sweep.
    const start = points.find((point) => point.sweep === 'size' && point.bytes === own[0].bytes) ?? own[0];
    const trials = [start, ...own].flatMap((point) => point.trials);
    return {
      title,
      note: `The small side has ${start.label}.`,
      findings: own.map(sweep === 'skew' ? describePartitions : findingAt),
      plots: [TIME, quantity].flatMap((each) =>
        lines({ ...each, title: `${each.title}, ${title.toLowerCase()}` }, trials, {
          axis,
          lineOf: strategyOf,
          palette: PALETTE,
        }),
      ),
    };
  });
}

export function reportOn(points: TimedPoint[], memory: number): Pick<BenchResult, 'answer' | 'chart' | 'sections'> {
  // A sample of a tiny table can be empty, and then has no place on a log scale.
  const sizes = points.filter(({ sweep, bytes }) => sweep === 'size' && bytes > 0);
  const usual = points.findLast(({ isUsual }) => isUsual) as TimedPoint;
  const { text, turn } = sizeVerdict(
    sizes.map((point) => ({
      bytes: point.bytes,
      broadcast: timingOf(point, 'broadcast')?.rounds,
      repartition: (timingOf(point, 'repartition') as Timing).rounds,
    })),
  );
  const pairAt = ({ trials }: TimedPoint) => trials.filter((trial) => PALETTE.indexOf(strategyOf(trial)) < 2);
  const alongSize = { axis: SIZE, lineOf: strategyOf, palette: PALETTE };
  const band = turn && { name: 'it turns here', ...turn };
  const everyStrategy = phases(`Time by phase, with ${usual.label}`, usual.trials, strategyOf, 'idle');
  const timeAlongSize = { ...TIME, title: 'Time as the small side grows, without start-up' };
  const [chart = everyStrategy] = lines(timeAlongSize, sizes.flatMap(pairAt), { ...alongSize, isWide: true, band });
  return {
    answer: [text],
    chart,
    sections: [
      {
        title: 'As the small side grows',
        findings: describeMemoryLimit(sizes, memory),
        plots: [
          phases(
            'Time by phase',
            sizes.flatMap(pairAt),
            (trial) => `${formatSize(SIZE.of(trial))}, ${strategyOf(trial)}`,
            'idle',
          ),
          ...[READ, BROADCAST, SHUFFLED, PEAK_MEMORY, SPILLED].flatMap((quantity) =>
            lines(quantity, sizes.flatMap(pairAt), alongSize),
          ),
        ],
      },
      { title: 'Every strategy', findings: [findingAt(usual)], plots: [everyStrategy] },
      ...otherSections(points),
    ],
  };
}
