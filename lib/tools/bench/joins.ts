// `millrace bench joins`: a grid of steps and strategies. The main sweep grows the small side. Each other step changes
// one more thing: the workers, the share of rows that match, or the share that have one hot key.
import { internalJob } from '../../coordinator/load/load-job.ts';
import { describeSettings, type Settings } from '../../coordinator/options/check-options.ts';
import type { JoinStrategy } from '../../core/job/joins.ts';
import { MillraceError } from '../../core/support/errors.ts';
import { MB, plural } from '../../core/support/sizes.ts';
import { chartOf, phaseBars, TIME, WORK } from './charts.ts';
import { describeIdleWorkers, describeMethod, MAX_PAIRS, timeGrid, type Variant } from './grid.ts';
import { describeSweep, stepOf } from './join-answer.ts';
import type { JoinData, Shape } from './join-data.ts';
import { measure } from './measure.ts';
import { lines } from './plots.ts';
import { projection } from './projection.ts';
import { describeRanking, isOfSizeSweep, percent } from './ranking.ts';
import type { BenchResult } from './results.ts';
import { type BenchOptions, riskOf } from './rounds.ts';
import { nameOf, type Trial, wayOf } from './trial.ts';

/** With the warm-up, that makes about two minutes. Most of the rounds are left to the size sweep. */
const ROUNDS = { mostSeconds: 105, commonRounds: 2, leavesOutStartUp: true } as const;
const PAIR: JoinStrategy[] = ['broadcast', 'repartition'];

interface Step extends Shape {
  sweep: 'size' | 'workers' | 'share' | 'skew';
  step: string;
  /** To keep it short, a strategy is timed only where it is meant to win. */
  ways: JoinStrategy[];
  workers?: number;
}

function stepsOf({ sizes, largeRows, isGenerated }: JoinData, { runner, workers: most }: Settings): Step[] {
  const last = sizes[sizes.length - 1];
  const steps = sizes.map((size): Step => {
    const ways: JoinStrategy[] = [...PAIR, 'auto'];
    if (size * largeRows ** 2 <= MAX_PAIRS) ways.push('nested-loop');
    if (size === last) ways.push('shuffle-hash');
    if (!isGenerated) ways.push('bloom', 'salted');
    return { sweep: 'size', step: `size ${percent(size)}`, size, ways };
  });
  for (let workers = 1; runner === 'local' && workers < most; workers *= 2) {
    const step = `size ${percent(last)}, ${plural(workers, 'worker')}`;
    steps.push({ sweep: 'workers', step, size: last, workers, ways: PAIR });
  }
  if (!isGenerated) return steps;
  return [
    ...steps,
    { sweep: 'share', step: 'size 10%, 5% match', size: 0.1, share: 0.05, ways: ['repartition', 'bloom'] },
    { sweep: 'skew', step: 'size 10%, 90% on one key', size: 0.1, hotShare: 0.9, ways: [...PAIR, 'salted'] },
  ];
}

async function variantsAt(at: Step, data: JoinData, settings: Settings): Promise<Variant[]> {
  const { sweep, step, workers = settings.runner === 'local' ? settings.workers : 1 } = at;
  const { argument, inputs } = await data.tablesOf(at);
  const job = await internalJob('bench joins', 'bench-join-job.js', argument);
  const keys = !data.isGenerated ? 'given' : at.hotShare ? 'skewed' : 'even';
  const [share, hotShare] = data.isGenerated ? [at.share ?? 1, at.hotShare ?? 0] : [];
  // Even keys follow Zipf's law with an exponent of 0. The column is part of the stored layout.
  const zipf = keys === 'even' ? 0 : undefined;
  return at.ways.map((way) => ({
    query: step,
    labels: { step, way },
    settings: { keys, small_rows: 0, small_bytes: 0, strategy: way },
    details: { sweep, matching_share: share, zipf, joined_rows: 0, hot_share: hotShare, workers },
    request: async () => ({ job, inputs, params: {}, settings: { ...settings, workers, joins: { bench: way } } }),
  }));
}

export async function benchJoins(data: JoinData, given: Settings, options: BenchOptions): Promise<BenchResult> {
  // Every worker gets two tasks or more of the large side. A generated row has about 35 bytes.
  const splitSize = Math.ceil(Math.min(8 * MB, Math.max(MB / 16, (35 * data.largeRows) / (2 * given.workers))));
  const settings = { ...given, splitSize: given.splitSize ?? (data.isGenerated ? splitSize : undefined) };
  const trials: Variant[] = [];
  for (const step of stepsOf(data, settings)) trials.push(...(await variantsAt(step, data, settings)));
  if (!data.isGenerated) {
    const whole = await (trials.findLast((trial) => wayOf(trial) === 'repartition') as Variant).request();
    const { joins } = await measure({ ...whole, signal: options.signal });
    if (!joins[0].rows)
      throw new MillraceError('No row matches, so there is no join to time. Check --key and --small-key.');
  }

  const rankings = await timeGrid(trials, { ...options, ...ROUNDS });
  for (const { query, settings, details } of trials) {
    const join = trials.find((trial) => trial.query === query && trial.timing)?.timing?.figures?.joins[0];
    Object.assign(settings, { small_rows: join?.right.rows, small_bytes: join?.right.bytes });
    Object.assign(details ?? {}, { joined_rows: join?.rows });
  }

  const sizeOf = ({ labels }: Trial) => data.sizes.find((size) => labels?.step === `size ${percent(size)}`) as number;
  const swept = trials.filter((trial) => isOfSizeSweep(trial) && ['auto', ...PAIR].includes(wayOf(trial)));
  const axis = { name: 'rows of the small side, against the large', format: percent };
  const time = { ...chartOf(TIME, swept, sizeOf, wayOf), title: 'Time as the small side grows, without start-up' };
  const [chart, ...plots] = [...lines(time, { ...axis, isWide: true }), ...phaseBars(trials, nameOf, 'idle')];
  const work = WORK.flatMap((quantity) => lines(chartOf(quantity, swept, sizeOf, wayOf), axis));
  const findings = rankings.map((ranking) => `At ${stepOf(ranking)}: ${describeRanking(ranking, wayOf)}`);
  const { join: _, ...shared } = describeSettings(settings);
  return {
    title: 'Broadcast or repartition?',
    data: `${data.description} Start-up is off the clock: a run is timed from the start of its first task.`,
    answer: [...describeSweep(rankings, riskOf(options)), ...describeIdleWorkers(trials)],
    chart,
    sections: [
      { title: 'The work behind the wait', findings: [], plots: work },
      projection(rankings),
      { title: 'Step by step', findings, plots },
    ],
    method: describeMethod(trials),
    settings: shared,
    trials,
  };
}
