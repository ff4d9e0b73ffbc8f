// Times the join strategies while one thing about the tables changes.
import os from 'node:os';
import { internalJob } from '../../coordinator/load/load-job.ts';
import type { Settings } from '../../coordinator/options/check-options.ts';
import type { JoinStrategy } from '../../job/joins.ts';
import { MillraceError, UsageError } from '../../support/errors.ts';
import { formatSize, GB, MB, plural } from '../../support/sizes.ts';
import { MAX_PAIRS } from './grid.ts';
import type { JoinData, JoinPoint, Sweep } from './join-data.ts';
import { joinVerdicts } from './join-verdicts.ts';
import { type Benching, digestOf, sampleOf, type Trial, timeInTurns } from './measure.ts';
import { type Axis, lines, MEMORY, phases, SECONDS, SHUFFLED, SPILLED } from './plots.ts';
import { type BenchResult, nameOf } from './results.ts';

/** So that broadcast loses on speed, if it does, before it runs out of memory. */
const roomy = ({ memory, workers }: Settings): number =>
  Math.max(memory, MB * Math.floor(Math.min(2 * GB, os.totalmem() / (2 * workers)) / MB));

/** To keep it short, each sweep has the strategies that it tells something about. */
const STRATEGIES: Record<Sweep, JoinStrategy[]> = {
  size: ['broadcast', 'repartition', 'shuffle-hash', 'auto'],
  share: ['broadcast', 'repartition', 'bloom'],
  skew: ['broadcast', 'repartition', 'shuffle-hash'],
};

function strategiesAt({ sweep, smallRows, isUsual }: JoinPoint, largeRows: number): JoinStrategy[] {
  const all = [...STRATEGIES[sweep]];
  if (isUsual) all.splice(3, 0, 'bloom');
  if (sweep === 'size' && smallRows * largeRows <= MAX_PAIRS) all.splice(3, 0, 'nested-loop');
  return all;
}

async function trialsAt(point: JoinPoint, largeRows: number, settings: Settings, benching: Benching): Promise<Trial[]> {
  const { sweep, share, zipf, argument } = point;
  const jobThat = (holdsSmall: boolean) => internalJob('bench joins', 'bench-join-job.js', { ...argument, holdsSmall });
  const free = await jobThat(false);
  const holding = zipf === undefined ? free : await jobThat(true);
  const request = { inputs: await point.inputs(), params: {}, signal: benching.signal };
  const keys = zipf === undefined ? 'given' : zipf > 0 ? 'skewed' : 'even';
  const place = nameOf({ small_rows: point.smallRows, ...(sweep === 'share' && { share }), ...(zipf && { zipf }) });
  let expected: string | undefined;
  const runBy = (strategy: JoinStrategy) =>
    sampleOf(
      { ...request, job: strategy === 'auto' ? free : holding, settings: { ...settings, joins: { bench: strategy } } },
      (outputs) => {
        expected ??= digestOf(outputs);
        if (digestOf(outputs) !== expected) throw new MillraceError(`With ${place}, ${strategy} gave another result.`);
      },
    );

  // Every run has new workers, so only the files can be warmed up, and generated ones have just been written.
  if (keys === 'given' && argument.kept === 1) {
    const [{ held, rows }] = (await runBy('repartition')).record?.joins ?? [];
    if (held === 'left') throw new UsageError('The --small table is the larger of the two. Swap them.');
    if (rows === 0)
      throw new MillraceError('No row matches, so there is no join to time. Check --key and --small-key.');
  }
  const strategies = strategiesAt(point, largeRows);
  const contenders = strategies.map((strategy) => ({
    name: `${place} strategy=${strategy}`,
    run: () => runBy(strategy),
  }));
  const all = await timeInTurns(contenders, benching);
  const { work, problem } = all[strategies.indexOf('repartition')];
  if (!work) throw new MillraceError(problem);
  const [{ right, rows }] = work.joins;
  return all.map((measured, i) => ({
    settings: { keys, small_rows: right.rows, small_bytes: right.bytes, strategy: strategies[i] },
    details: { sweep, matching_share: share, zipf, joined_rows: rows },
    measured,
  }));
}

const SWEEPS: Record<Sweep, { title: string; axis: Axis; at(value: number): string }> = {
  size: {
    title: 'As the small side grows',
    at: (size) => `with ${size} MB in the small side`,
    axis: { name: 'MB in the small side', of: ({ settings }) => Number(settings.small_bytes) / MB },
  },
  share: {
    title: 'As more rows match',
    at: (share) => `where ${share}% match`,
    axis: { name: '% of the large side that matches', of: ({ details }) => 100 * Number(details?.matching_share) },
  },
  skew: {
    title: 'As the keys grow skewed',
    at: (zipf) => `with an exponent of ${zipf}`,
    axis: { name: 'Zipf exponent', of: ({ details }) => Number(details?.zipf) },
  },
};

const PALETTE = ['broadcast', 'repartition', 'shuffle-hash', 'bloom', 'auto', 'nested-loop'];

function chartsOf(sweep: Sweep, all: Trial[]): BenchResult['charts'] {
  const { title, axis } = SWEEPS[sweep];
  const own = all.filter(({ details }) => details?.sweep === sweep);
  if (own.length === 0) return [];
  const rows = own[0].settings.small_rows;
  const isStart = ({ details, settings }: Trial) =>
    details?.sweep === 'size' &&
    settings.small_rows === rows &&
    own.some((each) => each.settings.strategy === settings.strategy);
  const trials = sweep === 'size' ? own : [...all.filter(isStart), ...own];
  const strategyOf = ({ settings }: Trial) => String(settings.strategy);
  const last = axis.of(own[own.length - 1]);
  const atEnd = own.filter((trial) => axis.of(trial) === last);
  const plots = [
    ...lines(SECONDS, trials, axis, strategyOf, PALETTE),
    ...phases(`Seconds by phase, ${SWEEPS[sweep].at(Number(last.toPrecision(2)))}`, atEnd, strategyOf),
    ...(sweep === 'size' ? [SHUFFLED, MEMORY, SPILLED] : [SHUFFLED]).flatMap((measure) =>
      lines(measure, trials, axis, strategyOf, PALETTE),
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
      `${workers} with ${formatSize(memory)} each, and the median of ${plural(benching.repeats, 'run')} of each in turn, with every result checked equal.`,
    ],
    trials,
    verdicts: joinVerdicts(trials, settings, benching.repeats),
    charts: (['size', 'share', 'skew'] as const).flatMap((sweep) => chartsOf(sweep, trials)),
  };
}
