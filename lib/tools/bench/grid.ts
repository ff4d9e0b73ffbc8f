// A benchmark is a grid of variants. Each is run once to check its answer, timed in rounds, and ranked.
import { describeSettings } from '../../coordinator/options/check-options.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { askedStrategies } from '../../core/plan/choose-join.ts';
import { DoesNotFitError, MillraceError, UsageError } from '../../core/support/errors.ts';
import { formatCount, formatSize, plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { isGenerated } from '../data/generate.ts';
import { TOLERANCE } from '../verify/compare.ts';
import { answerOf, differences, type JobAnswer } from '../verify/differences.ts';
import { Twin, twinFileOf } from '../verify/twin.ts';
import { gridCharts } from './charts.ts';
import { digestOf } from './digest.ts';
import { measure } from './measure.ts';
import { describeRanking, formatSeconds, listed, percent, type Ranking, rank, unclearIn } from './ranking.ts';
import { type BenchResult, describeMainJoin } from './results.ts';
import { type BenchOptions, EARLY_RISK, noteProblem, riskOf, timeInRounds } from './rounds.ts';
import { compare, MARGIN } from './statistics.ts';
import { isTimed, nameOf, type RunFigures, type TimedTrial, type Trial } from './trial.ts';

export interface Variant extends Trial {
  /** Variants of one query must give the same answer. */
  query: string;
  request(): Promise<RunRequest>;
  /** The job's SQL twin runs in its place. */
  isSql?: boolean;
  /** Of its answer and its work in the run that warmed it up. */
  digest?: string;
  warmUp?: RunFigures;
}

/** A nested loop is timed only up to this many pairs of rows. */
export const MAX_PAIRS = 1e8;
/** A job's answer and that of its SQL twin are both held in memory to be compared. */
const MOST_TWIN_ROWS = 1_000_000;
/** Start-up is pointed out when it is more than this share of a run. */
const NOTABLE_START_UP = 0.25;

/** Why a join would not take the strategy that the settings ask of it, if one would not. */
function refusalOf({ graph, settings }: RunRequest): string | undefined {
  if (!graph?.joinNames.size) return undefined;
  try {
    askedStrategies(graph, settings, (warning) => {
      throw new UsageError(warning.replace(/stays \S+, not/, 'cannot be'));
    });
    return undefined;
  } catch (error) {
    if (error instanceof UsageError && error.message.includes('cannot be')) return error.message;
    throw error;
  }
}

function tooManyPairs({ settings, mainJoin }: Variant, earlier?: RunFigures): string | undefined {
  const join = earlier?.joins.find(({ name }) => name === mainJoin);
  if (settings.way !== 'nested-loop' || !join || join.strategy === 'nested-loop') return undefined;
  const pairs = join.left.rows * join.right.rows;
  const advice = `To time it all the same, use --join ${mainJoin}=nested-loop without --compare.`;
  return pairs > MAX_PAIRS ? `It would test ${formatCount(pairs)} pairs. ${advice}` : undefined;
}

function planOf({ job, inputs, settings }: RunRequest, { joins, stages }: RunFigures): string {
  const { join: _, joins: __, broadcastThreshold: ___, reducers = settings.workers, ...rest } = settings;
  const choices = joins.map(({ strategy, held }) => [strategy, held]);
  return JSON.stringify([job.source, inputs, rest, reducers, stages, choices]);
}

/** Checks that a job's SQL twin gives the job's answer. Its time includes loading the files, as the job's includes reading them. */
async function warmUpTwin(variant: Variant, request: RunRequest): Promise<void> {
  const { job, params, inputs, settings } = request;
  const twin = new Twin(twinFileOf(job.source), job.definition, params);
  let answer!: JobAnswer;
  await measure(request, (outputs) => {
    const [{ rows }] = outputs;
    if (rows > MOST_TWIN_ROWS)
      throw new DoesNotFitError(`Its ${formatCount(rows)} rows are too many to check in memory against the job's.`);
    variant.digest = digestOf(outputs);
    answer = answerOf(outputs[0]);
  });
  const lines = differences(answer, await twin.run(inputs, settings), TOLERANCE);
  if (lines.length > 0)
    throw new MillraceError(['The job and its SQL differ, so their times cannot be compared.', ...lines].join('\n'));
  variant.run = () => twin.run(inputs, settings).then(() => undefined);
}

/** Runs a variant once, and checks its answer against that of `first`. */
async function warmUp(variant: Variant, first: Variant | undefined, signal: AbortSignal): Promise<void> {
  const request = { ...(await variant.request()), signal };
  if (variant.isSql) return warmUpTwin(variant, request);
  variant.problem = refusalOf(request) ?? tooManyPairs(variant, first?.warmUp);
  if (variant.problem) return;
  variant.warmUp = await measure(request, (outputs) => {
    variant.digest = digestOf(outputs);
  });
  if (first && variant.digest !== first.digest) {
    throw new MillraceError(
      `The result under ${nameOf(variant)} differs from that under ${nameOf(first)}, so their times cannot be compared.`,
    );
  }
  variant.plan = planOf(request, variant.warmUp);
  variant.run = () => measure(request);
}

/** Checks and times the variants. There is a ranking for each answer that they give, and for each step of a sweep. */
export async function timeGrid(variants: Variant[], options: BenchOptions): Promise<Ranking[]> {
  for (const variant of variants) {
    options.onProgress('warming up', variant);
    const first = variants.find(({ query, digest }) => digest && query === variant.query);
    await warmUp(variant, first, options.signal).catch((error) => noteProblem(variant, error));
  }
  const groupOf = ({ labels, digest }: Variant) => `${labels?.step} ${digest}`;
  const rankings = (risk: number) =>
    [...new Set(variants.map(groupOf))].flatMap((group) => {
      const trials = variants.flatMap((variant) => (groupOf(variant) === group && isTimed(variant) ? variant : []));
      return trials.length > 0 ? rank(trials, risk) : [];
    });
  await timeInRounds(variants, () => unclearIn(rankings(EARLY_RISK)), options);
  if (!variants.some(isTimed)) throw new MillraceError(`No variant could run. ${variants[0].problem}`);
  return rankings(riskOf(options));
}

/** How the trials were timed and compared, for the reader of a result. */
export function describeMethod(trials: Trial[]): string[] {
  const counts = trials.filter(isTimed).map(({ timing }) => timing.rounds.size);
  const [fewest, most] = [Math.min(...counts), Math.max(...counts)];
  return [
    'Each variant first ran once to warm up and to have its result checked. Only variants with equal results are ranked together.',
    most === 1
      ? 'Each variant was timed once. That shows no noise, so a verdict needs more --repeats.'
      : `The variants took turns for ${fewest} rounds${fewest < most ? `, and up to ${most} where the answer was not clear` : ''}. ` +
        'A time is the median of those rounds. A ratio is taken round by round, and its interval follows it in brackets. ' +
        `The intervals of a ranking hold together with 95% confidence. Two variants are level if theirs is within ${percent(MARGIN)} of 1.`,
  ];
}

export function describeIdleWorkers(trials: Trial[]): string[] {
  const idle = trials.filter(({ timing }) => timing?.figures?.idleWorkers);
  if (idle.length === 0) return [];
  const where = idle.length < trials.length ? `Under ${listed(idle.map(nameOf))}` : 'In every run';
  const most = Math.max(...idle.map(({ timing }) => timing?.figures?.idleWorkers ?? 0));
  return [
    `${where}, the largest input made too few map tasks: up to ${plural(most, 'worker')} had none. Use more data, or a smaller --split-size.`,
  ];
}

function addSpeedUps(trials: TimedTrial[]): void {
  const others = ({ settings }: Trial) => JSON.stringify({ ...settings, workers: undefined });
  for (const trial of trials) {
    const peers = trials.filter((other) => others(other) === others(trial));
    const [base] = peers.sort((a, b) => Number(a.settings.workers) - Number(b.settings.workers));
    if (peers.length > 1) trial.speedUp = compare(base.timing.rounds, trial.timing.rounds).ratio;
  }
}

function describeInputs({ inputs }: RunRequest): string[] {
  return Object.entries(inputs).map(([name, files]) => {
    const size = formatSize(total(files, (file) => file.size));
    const count = files.length > 1 ? `${plural(files.length, 'file')}, ` : '';
    return `${name} (${count}${size}${files.some((file) => isGenerated(file.path)) ? ' of generated data' : ''})`;
  });
}

function describeStartUp(variants: Variant[]): string[] {
  const timings = variants.flatMap(({ timing }) => (timing?.figures ? timing : []));
  const [fastest] = timings.sort((a, b) => a.median - b.median);
  if (!fastest?.figures) return [];
  const share = fastest.figures.startUpSeconds / fastest.median;
  const hasSql = variants.some(({ isSql, timing }) => isSql && timing);
  if (share < NOTABLE_START_UP && !hasSql) return [];
  return [
    `Millrace's times include its start-up: ${formatSeconds(fastest.figures.startUpSeconds)}, or ${percent(share)} of its fastest.` +
      (hasSql ? ' SQLite runs inside this process, so it pays no start-up.' : ' Larger inputs would show more.'),
  ];
}

/** The settings and parameters that all the variants share. */
function sharedSettings([base]: RunRequest[], variants: Variant[]): Record<string, string> {
  const varied = variants.flatMap(({ settings, mainJoin }) => Object.keys(settings).concat(mainJoin ? 'join' : []));
  const isVaried = (name: string) => varied.some((each) => each.split(':')[0] === name);
  const settings = Object.entries(describeSettings(base.settings)).filter(([name]) => !isVaried(name));
  const params = Object.entries(base.params).map(([name, value]) => [`param ${name}`, value]);
  return Object.fromEntries([...settings, ...params]);
}

/** `millrace bench <job>`: times jobs under several settings, or one query in each of its ways. */
export async function benchGrid(bases: RunRequest[], trials: Variant[], options: BenchOptions): Promise<BenchResult> {
  const rankings = await timeGrid(trials, options);
  addSpeedUps(trials.filter(isTimed));
  const shownName = (trial: Trial) => nameOf(trial) || bases[0].job.name;
  const [chart, ...plots] = gridCharts(trials, shownName);
  return {
    title: `Benchmark of ${bases.map(({ job }) => job.name).join(', ')}`,
    data: `The inputs are ${listed([...new Set(bases.flatMap(describeInputs))])}. Times include start-up.`,
    answer: [
      ...rankings.flatMap((ranking) => [describeRanking(ranking, shownName), ...describeMainJoin(ranking)]),
      ...describeStartUp(trials),
      ...describeIdleWorkers(trials),
    ],
    chart,
    sections: [{ title: 'Where the time and the bytes go', findings: [], plots }],
    method: describeMethod(trials),
    settings: sharedSettings(bases, trials),
    trials,
  };
}
