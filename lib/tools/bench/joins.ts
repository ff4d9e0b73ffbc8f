// `millrace bench joins`: times the join strategies in sweeps. A sweep changes one thing about the join, and each of
// its steps is a point.
import os from 'node:os';
import { internalJob } from '../../coordinator/load/load-job.ts';
import { describeSettings, type Settings } from '../../coordinator/options/check-options.ts';
import type { JoinStrategy } from '../../core/job/joins.ts';
import { MillraceError, UsageError } from '../../core/support/errors.ts';
import { formatSize, GB, MB, plural } from '../../core/support/sizes.ts';
import { digestOf } from './digest.ts';
import { MAX_PAIRS } from './grid.ts';
import type { JoinData, JoinPoint, Sweep } from './join-data.ts';
import { rankStrategies, reportOn, type TimedPoint } from './join-report.ts';
import { sampleOf } from './measure.ts';
import { recordStandings, unclearIn } from './ranking.ts';
import { type BenchResult, percent } from './results.ts';
import { type BenchOptions, type Contender, describeRounds, type Experiment, timeInRounds } from './rounds.ts';
import { isTimed, type Trial } from './trial.ts';

const MOST_SECONDS = 110;
/** The two ends of the size sweep carry the answer, so a slow or noisy machine may take longer over them. */
const MOST_SECONDS_FOR_ENDS = 200;
const PAIR: JoinStrategy[] = ['broadcast', 'repartition'];

/** To keep it short, each sweep has only the strategies that it tells something about. */
const STRATEGIES: Record<Sweep, JoinStrategy[]> = {
  size: PAIR,
  workers: PAIR,
  share: ['repartition', 'bloom'],
  skew: [...PAIR, 'salted'],
};

function strategiesAt({ sweep, smallRows, isUsual }: JoinPoint, largeRows: number): JoinStrategy[] {
  const loop: JoinStrategy[] = sweep === 'size' && smallRows * largeRows <= MAX_PAIRS ? ['nested-loop'] : [];
  return isUsual ? [...PAIR, 'shuffle-hash', ...loop, 'bloom', 'salted', 'auto'] : [...STRATEGIES[sweep], ...loop];
}

/** Enough memory that broadcast loses on speed, if it does, before it runs out. */
const ampleMemory = ({ memory, workers }: Settings): number =>
  Math.max(memory, MB * Math.floor(Math.min(2 * GB, os.totalmem() / (2 * workers)) / MB));

/** A point's tables on 1, 2, 4… workers, below the number that the other sweeps use. */
function workerPoints(from: JoinPoint, { runner, workers: most }: Settings): JoinPoint[] {
  const points: JoinPoint[] = [];
  for (let workers = 1; runner === 'local' && workers < most; workers *= 2)
    points.push({ ...from, sweep: 'workers', isUsual: false, workers });
  return points;
}

function describePoint({ sweep, smallRows, workers = 1, share = 1, hotShare = 0 }: JoinPoint): string {
  if (sweep === 'size') return plural(smallRows, 'row');
  if (sweep === 'workers') return plural(workers, 'worker');
  return sweep === 'share' ? `${percent(share)} matching` : `${percent(hotShare)} on one key`;
}

/** A contender for each strategy at a point. Every run of any of them must give the same result. */
async function contendersAt(
  point: JoinPoint,
  data: JoinData,
  settings: Settings,
  signal: AbortSignal,
): Promise<Contender[]> {
  const place = describePoint(point);
  const request = { inputs: await point.inputs(), params: {}, signal };
  const workers = point.workers ?? settings.workers;
  let expected: string | undefined;
  const contenderFor = async (strategy: JoinStrategy): Promise<Contender> => {
    const holdsSmall = data.isGenerated && strategy !== 'auto';
    const job = await internalJob('bench joins', 'bench-join-job.js', { ...point.argument, holdsSmall });
    const run = () =>
      sampleOf({ ...request, job, settings: { ...settings, workers, joins: { bench: strategy } } }, (outputs) => {
        expected ??= digestOf(outputs);
        if (digestOf(outputs) !== expected) throw new MillraceError(`With ${place}, ${strategy} gave another result.`);
      });
    return { name: `${place}, ${strategy}`, trial: { settings: { strategy } }, run };
  };
  return Promise.all(strategiesAt(point, data.largeRows).map(contenderFor));
}

const isOf = (strategy: JoinStrategy) => (trial: Trial) => trial.settings.strategy === strategy;

/** One join of the user's whole tables warms up their files, and shows whether there is anything to time. */
async function checkGivenTables(contenders: Contender[]): Promise<void> {
  const sample = await contenders.find(({ trial }) => isOf('repartition')(trial))?.run();
  const [{ held, rows }] = sample?.figures?.joins ?? [];
  if (held === 'left') throw new UsageError('The --small table is the larger of the two. Swap them.');
  if (rows === 0) throw new MillraceError('No row matches, so there is no join to time. Check --key and --small-key.');
}

/** Fills in the trials' columns, some of which are known only once the join has run. */
function timedPoint(
  point: JoinPoint,
  contenders: Contender[],
  { isGenerated }: JoinData,
  settings: Settings,
): TimedPoint {
  const trials = contenders.map(({ trial }) => trial);
  const repartition = trials.find(isOf('repartition'));
  const [join] = repartition?.timing?.figures?.joins ?? [];
  if (!join) throw new MillraceError(repartition?.problem);
  const { sweep, share, hotShare, workers = settings.runner === 'local' ? settings.workers : 1 } = point;
  const { rows, bytes } = join.right;
  const keys = !isGenerated ? 'given' : hotShare ? 'skewed' : 'even';
  const label = sweep === 'size' ? `${plural(rows, 'row')} (${formatSize(bytes)})` : describePoint(point);
  for (const trial of trials) {
    const strategy = String(trial.settings.strategy);
    trial.settings = { keys, small_rows: rows, small_bytes: bytes, strategy };
    // Even keys follow Zipf's law with an exponent of 0. The column is part of the stored layout.
    const zipf = keys === 'even' ? 0 : undefined;
    trial.details = { sweep, matching_share: share, zipf, joined_rows: join.rows, hot_share: hotShare, workers };
    trial.labels = { sweep, point: label, strategy };
  }
  return { sweep, isUsual: point.isUsual, label, bytes, trials };
}

/** Of each group of trials, those that another round could tell apart. */
const unclearAmong = (groups: Trial[][]): Trial[] =>
  groups.flatMap((trials) => (trials.some(isTimed) ? unclearIn(rankStrategies(trials)) : []));

function experimentOn(byPoint: Map<JoinPoint, Contender[]>): Experiment {
  const trialsOf = (contenders: Contender[]) => contenders.map(({ trial }) => trial);
  const pairs = [...byPoint]
    .filter(([{ sweep }]) => sweep === 'size')
    .map(([, contenders]) => trialsOf(contenders).filter((trial) => PAIR.some((strategy) => isOf(strategy)(trial))));
  const ends = [pairs[0], pairs[pairs.length - 1]];
  return {
    contenders: [...byPoint.values()].flat(),
    crucial: { unclear: () => unclearAmong(ends), mostSeconds: MOST_SECONDS_FOR_ENDS },
    unclear: () => unclearAmong([...pairs, ...[...byPoint.values()].map(trialsOf)]),
    mostSeconds: MOST_SECONDS,
    leavesOutStartUp: true,
  };
}

export async function benchJoins(data: JoinData, given: Settings, options: BenchOptions): Promise<BenchResult> {
  // Short tasks keep every worker busy until the end, though the generated tables are small.
  const splitSize = given.splitSize ?? (data.isGenerated ? MB : undefined);
  const settings = { ...given, splitSize, memory: ampleMemory(given) };
  const usual = data.points.findLast(({ isUsual }) => isUsual) as JoinPoint;
  // More workers matter most where the two sides are of about one size, as each builds the whole broadcast table.
  const even = data.points.findLast(({ sweep, smallRows }) => sweep === 'size' && smallRows <= data.largeRows) ?? usual;
  const byPoint = new Map<JoinPoint, Contender[]>();
  for (const point of [...data.points, ...workerPoints(even, settings)])
    byPoint.set(point, await contendersAt(point, data, settings, options.signal));
  if (!data.isGenerated) await checkGivenTables(byPoint.get(usual) ?? []);

  await timeInRounds(experimentOn(byPoint), options);

  const points = [...byPoint].map(([point, contenders]) => timedPoint(point, contenders, data, settings));
  for (const { trials } of points) recordStandings(rankStrategies(trials));
  const trials = points.flatMap((point) => point.trials);
  const { join: _, ...shared } = describeSettings(settings);
  return {
    title: 'Broadcast or repartition?',
    data: `${data.description} Start-up is off the clock: a run is timed from the start of its first task.`,
    ...reportOn(points, given.memory),
    method: ['Every result was checked against the others at its point.', describeRounds(trials)],
    settings: shared,
    trials,
  };
}
