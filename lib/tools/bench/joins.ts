import { internalJob } from '../../coordinator/load-job.ts';
import type { Settings } from '../../coordinator/settings.ts';
import { MillraceError, UsageError } from '../../support/errors.ts';
import { formatCount, formatSize, KB, MB } from '../../support/sizes.ts';
import { section } from '../pages/html.ts';
import type { JoinCase } from './join-data.ts';
import { Comparison, type Measured } from './measure.ts';
import { type BenchResult, MEASURES, nameOf, type Plot, plots, type Trial } from './results.ts';

const STRATEGIES = ['broadcast', 'repartition', 'shuffle-hash', 'nested-loop'] as const;
/** A nested loop is timed only up to this many pairs of rows. */
const MAX_PAIRS = 1e8;

/** How broadcast did at one size of the small side. */
interface Step {
  rows: number;
  bytes: number;
  outcome: 'wins' | 'loses' | 'does not fit';
}

const described = ({ rows, bytes }: Step): string => `${formatCount(rows)} rows (${formatSize(bytes)})`;
const asFlag = (bytes: number): string => (bytes >= MB ? `${Math.round(bytes / MB)}MB` : `${Math.ceil(bytes / KB)}KB`);

function verdictOn(steps: Step[]): string {
  const [beaten] = steps.filter(({ outcome }) => outcome !== 'wins').sort((a, b) => a.rows - b.rows);
  const [won] = steps.filter(({ rows }) => !beaten || rows < beaten.rows).sort((a, b) => b.rows - a.rows);
  if (!won)
    return `Broadcast ${beaten.outcome} already with a small side of ${described(beaten)}, so use --broadcast-threshold 0.`;
  if (!beaten)
    return `Broadcast wins at every size up to ${described(won)}, so the crossover is above that: any --broadcast-threshold from ${asFlag(1.5 * won.bytes)} up suits these tables.`;
  const between = asFlag(Math.sqrt(won.bytes * beaten.bytes));
  return `Broadcast wins with a small side of ${described(won)} and ${beaten.outcome} at ${described(beaten)}: the crossover lies between, so use --broadcast-threshold ${between}.`;
}

export interface Benching {
  settings: Settings;
  repeats: number;
  signal: AbortSignal;
  onTrial(name: string): void;
}

const joinPlot = (trials: Trial[], title: string, type: Plot['type']): Plot => ({
  title,
  type,
  trials,
  along: 'small_rows',
  series: ({ settings }) => String(settings.strategy),
  value: MEASURES[title],
});

/** Times every strategy while the small side grows, until broadcast loses or does not fit. */
export async function benchJoins(
  cases: JoinCase[],
  { settings, repeats, signal, onTrial }: Benching,
): Promise<BenchResult> {
  const [trials, steps]: [Trial[], Step[]] = [[], []];
  for (const { keys, largeRows, steps: sizes } of cases) {
    for (const { rows, argument, inputs } of sizes) {
      const request = {
        job: await internalJob('bench joins', 'bench-join-job.js', argument),
        inputs: await inputs(),
        params: {},
        signal,
      };
      const [comparison, results] = [new Comparison(repeats), new Map<string, Measured>()];
      for (const strategy of STRATEGIES) {
        if (strategy === 'nested-loop' && rows * largeRows > MAX_PAIRS) continue;
        const name = nameOf({ keys, small_rows: rows, strategy });
        onTrial(name);
        results.set(
          strategy,
          await comparison.measure(name, { ...request, settings: { ...settings, joins: { bench: strategy } } }),
        );
      }
      const [broadcast, repartition] = [results.get('broadcast'), results.get('repartition') as Measured];
      if (repartition.problem !== undefined) throw new MillraceError(repartition.problem);
      // Broadcast holds whichever side is smaller, and the curve would then be about the wrong one.
      if (broadcast?.problem === undefined && broadcast?.record.joins[0].held === 'left') {
        if (trials.length === 0) throw new UsageError('The --small table is the larger of the two. Swap them.');
        break;
      }
      const { right } = repartition.record.joins[0];
      for (const [strategy, measured] of results)
        trials.push({ settings: { keys, small_rows: right.rows, small_bytes: right.bytes, strategy }, measured });
      // The threshold decides between these two. A loss within the spread of the repeats is noise.
      const outcome =
        broadcast?.problem !== undefined
          ? 'does not fit'
          : (broadcast?.fastest ?? 0) > repartition.seconds
            ? 'loses'
            : 'wins';
      steps.push({ ...right, outcome });
      if (outcome !== 'wins') break;
    }
  }

  const chartsFor = ({ keys }: JoinCase) => {
    const some = trials.filter((trial) => trial.settings.keys === keys);
    const all = Object.keys(MEASURES).map((title, i) => joinPlot(some, title, i === 0 ? 'line' : 'bar'));
    return section(`With ${keys} keys`, '', plots(all));
  };
  return {
    title: 'Join strategies as the small side grows',
    method: `A large side of ${formatCount(cases[0].largeRows)} ${cases[0].keys === 'given' ? '' : 'generated '}rows, ${settings.workers} workers of ${formatSize(settings.memory)}, and the median of ${repeats} runs after a warm-up. Nested loops are timed up to ${formatCount(MAX_PAIRS)} pairs.`,
    trials,
    verdict: verdictOn(steps),
    charts: () => cases.map(chartsFor),
  };
}
