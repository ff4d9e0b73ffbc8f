// Times the join strategies while one thing about the tables changes.
import os from 'node:os';
import { internalJob } from '../../coordinator/load-job.ts';
import type { Settings } from '../../coordinator/settings.ts';
import type { JoinStrategy } from '../../job/joins.ts';
import { MillraceError, UsageError } from '../../support/errors.ts';
import { formatSize, GB, MB, plural } from '../../support/sizes.ts';
import { MAX_PAIRS } from './grid.ts';
import type { JoinData, JoinPoint, Sweep } from './join-data.ts';
import { joinVerdicts } from './join-verdicts.ts';
import { type Benching, digestOf, sampleOf, timeInTurns } from './measure.ts';
import { type Axis, lines, MEMORY, phases, SECONDS, SHUFFLED, SPILLED } from './plots.ts';
import { type BenchResult, nameOf, type Trial } from './results.ts';

/** So that broadcast loses on speed, if it does, before it runs out of memory. */
const roomy = ({ memory, workers }: Settings): number =>
  Math.max(memory, MB * Math.floor(Math.min(2 * GB, os.totalmem() / (2 * workers)) / MB));

function strategiesAt({ sweep, smallRows }: JoinPoint, largeRows: number): JoinStrategy[] {
  const looping = smallRows * largeRows <= MAX_PAIRS ? (['nested-loop'] as const) : [];
  // What auto chooses goes by size alone.
  return [
    'broadcast',
    'repartition',
    'shuffle-hash',
    ...looping,
    'bloom',
    ...(sweep === 'size' ? (['auto'] as const) : []),
  ];
}

async function trialsAt(point: JoinPoint, largeRows: number, settings: Settings, benching: Benching): Promise<Trial[]> {
  const { sweep, share, zipf, argument } = point;
  const job = await internalJob('bench joins', 'bench-join-job.js', argument);
  const request = { job, inputs: await point.inputs(), params: {}, signal: benching.signal };
  const keys = zipf === undefined ? 'given' : zipf > 0 ? 'skewed' : 'even';
  const place = nameOf({ small_rows: point.smallRows, ...(sweep === 'share' && { share }), ...(zipf && { zipf }) });
  let expected: string | undefined;
  const runBy = (strategy: JoinStrategy) =>
    sampleOf({ ...request, settings: { ...settings, joins: { bench: strategy } } }, (outputs) => {
      expected ??= digestOf(outputs);
      if (digestOf(outputs) !== expected) throw new MillraceError(`With ${place}, ${strategy} gave another result.`);
    });

  // Every run has new workers, so one warm-up of the files serves all the strategies.
  const warmUp = await runBy('repartition');
  const [{ right, held, rows }] = warmUp.record?.joins ?? [];
  if (keys === 'given' && argument.kept === 1) {
    if (held === 'left') throw new UsageError('The --small table is the larger of the two. Swap them.');
    if (rows === 0)
      throw new MillraceError('No row matches, so there is no join to time. Check --key and --small-key.');
  }
  const strategies = strategiesAt(point, largeRows);
  const contenders = strategies.map((strategy) => ({
    name: `${place} strategy=${strategy}`,
    run: () => runBy(strategy),
    warmUp: strategy === 'repartition' ? warmUp : undefined,
  }));
  return (await timeInTurns(contenders, benching)).map((measured, i) => ({
    settings: { keys, small_rows: right.rows, small_bytes: right.bytes, strategy: strategies[i] },
    details: { sweep, matching_share: share, zipf, joined_rows: rows },
    measured,
  }));
}

const SWEEPS: Record<Sweep, { title: string; axis: Axis }> = {
  size: {
    title: 'As the small side grows',
    axis: { name: 'MB in the small side', of: ({ settings }) => Number(settings.small_bytes) / MB },
  },
  share: {
    title: 'As more rows match',
    axis: { name: '% of the large side that matches', of: ({ details }) => 100 * Number(details?.matching_share) },
  },
  skew: {
    title: 'As the keys grow skewed',
    axis: { name: 'Zipf exponent', of: ({ details }) => Number(details?.zipf) },
  },
};

function chartsOf(sweep: Sweep, all: Trial[]): BenchResult['charts'] {
  const { title, axis } = SWEEPS[sweep];
  const own = all.filter(({ details }) => details?.sweep === sweep);
  if (own.length === 0) return [];
  const rows = own[0].settings.small_rows;
  const isStart = ({ details, settings }: Trial) =>
    details?.sweep === 'size' && settings.small_rows === rows && settings.strategy !== 'auto';
  const trials = sweep === 'size' ? own : [...all.filter(isStart), ...own];
  const strategyOf = ({ settings }: Trial) => String(settings.strategy);
  const last = axis.of(own[own.length - 1]);
  const atEnd = own.filter((trial) => axis.of(trial) === last);
  const plots = [
    ...lines(SECONDS, trials, axis, strategyOf),
    ...phases(`Seconds by phase, at ${Number(last.toPrecision(2))} (${axis.name})`, atEnd, strategyOf),
    ...(sweep === 'size' ? [SHUFFLED, MEMORY, SPILLED] : [SHUFFLED]).flatMap((measure) =>
      lines(measure, trials, axis, strategyOf),
    ),
  ];
  return [{ title, note: sweep === 'size' ? '' : `The small side has ${plural(Number(rows), 'row')}.`, plots }];
}

export async function benchJoins(data: JoinData, settings: Settings, benching: Benching): Promise<BenchResult> {
  const memory = roomy(settings);
  const byPoint = new Map<JoinPoint, Trial[]>();
  // The whole of a user's small table goes first, as it shows whether there is anything to time.
  for (const point of data.points.toSorted((a, b) => b.argument.kept - a.argument.kept))
    byPoint.set(point, await trialsAt(point, data.largeRows, { ...settings, memory }, benching));
  const trials = data.points.flatMap((point) => byPoint.get(point) ?? []);
  const workers = settings.runner === 'local' ? plural(settings.workers, 'worker') : 'One process';
  return {
    title: 'Join strategies',
    method: [
      data.description,
      `${workers} with ${formatSize(memory)} each, and the median of ${plural(benching.repeats, 'run')} after a warm-up, with every result checked equal.`,
    ],
    trials,
    verdicts: joinVerdicts(trials, settings, benching.repeats),
    charts: (['size', 'share', 'skew'] as const).flatMap((sweep) => chartsOf(sweep, trials)),
  };
}
