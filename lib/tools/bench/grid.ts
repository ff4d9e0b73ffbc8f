// `millrace bench <job>`: times jobs under several settings, or one query in each of its ways.
import { describeSettings } from '../../coordinator/options/check-options.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { askedStrategies } from '../../core/plan/choose-join.ts';
import { Graph } from '../../core/plan/graph.ts';
import { MillraceError, UsageError } from '../../core/support/errors.ts';
import { formatCount, formatSize, plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { isGenerated } from '../data/generate.ts';
import { digestOf } from './digest.ts';
import { gridCharts } from './grid-charts.ts';
import { sampleOf } from './measure.ts';
import { describeRanking, formatSeconds, listed, type Ranking, rank, recordStandings, unclearIn } from './ranking.ts';
import { type BenchResult, mainJoinIn, percent } from './results.ts';
import { type BenchOptions, type Contender, describeRounds, noteProblem, timeInRounds } from './rounds.ts';
import { checkedTwin } from './sql-twin.ts';
import { compare } from './statistics.ts';
import { isTimed, nameOf, type RunFigures, type Trial } from './trial.ts';

export interface Variant {
  settings: Record<string, string>;
  /** Variants of one query must give the same answer. */
  query: string;
  mainJoin?: string;
  request(): Promise<RunRequest>;
  /** The job's SQL twin runs in its place. */
  isSql?: boolean;
}

/** A nested loop is timed only up to this many pairs of rows. */
export const MAX_PAIRS = 1e8;
const MOST_SECONDS = 180;
/** Start-up is pointed out when it is more than this share of a run. */
const NOTABLE_START_UP = 0.25;

/** A variant that has run once and given the right answer. */
interface CheckedVariant extends Contender {
  variant: Variant;
  request: RunRequest;
  /** Variants with the same digest are ranked against each other. */
  digest: string;
  warmUp?: RunFigures;
}

/** Why a join would not take the strategy that the settings ask of it, if one would not. */
function refusalOf({ job, graph, params, settings }: RunRequest): string | undefined {
  const planned = graph ?? new Graph(job.definition, params);
  if (planned.joinNames.size === 0) return undefined;
  try {
    askedStrategies(planned, settings, (warning) => {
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

/** Runs a variant once, and checks its answer against the first that its query gave. */
async function warmUp(
  variant: Variant,
  trial: Trial,
  before: CheckedVariant[],
  signal: AbortSignal,
): Promise<CheckedVariant | undefined> {
  const request = { ...(await variant.request()), signal };
  const name = nameOf(trial.settings) || request.job.name;
  const first = before.find((each) => each.variant.query === variant.query);
  const known = { name, trial, variant, request };
  if (variant.isSql) {
    const { digest, run } = await checkedTwin(request);
    return { ...known, digest, run };
  }

  trial.problem = refusalOf(request) ?? tooManyPairs(variant, first?.warmUp);
  if (trial.problem) return undefined;
  let digest = '';
  const { figures } = await sampleOf(request, (outputs) => {
    digest = digestOf(outputs);
  });
  if (first && digest !== first.digest) {
    throw new MillraceError(
      `The result under ${name} differs from that under ${first.name}, so their times cannot be compared.`,
    );
  }
  return { ...known, digest, warmUp: figures, run: () => sampleOf(request) };
}

function addSpeedUps(trials: Trial[]): void {
  const others = ({ settings: { workers: _, ...rest } }: Trial) => nameOf(rest);
  const timed = trials.filter(isTimed);
  for (const trial of timed) {
    const peers = timed.filter((other) => others(other) === others(trial));
    const [base] = peers.sort((a, b) => Number(a.settings.workers) - Number(b.settings.workers));
    if (peers.length > 1) trial.speedUp = compare(base.timing.rounds, trial.timing.rounds).ratio;
  }
}

/** Equal for two variants that ran the same code on the same files. */
function planOf({ request: { job, inputs, settings }, variant, warmUp }: CheckedVariant): string {
  const { join: _, joins: __, broadcastThreshold: ___, ...rest } = settings;
  const joins = warmUp?.joins.map(({ strategy, held }) => [strategy, held]);
  return JSON.stringify([
    variant.isSql,
    job.source,
    inputs,
    { ...rest, reducers: rest.reducers ?? rest.workers },
    joins,
  ]);
}

/** A ranking for each answer that the variants give. */
function rankingsOf(checked: CheckedVariant[]): Ranking[] {
  const plans = new Map(checked.map((each) => [each.trial, planOf(each)]));
  return [...new Set(checked.map(({ digest }) => digest))].flatMap((digest) => {
    const trials = checked.flatMap((each) => (each.digest === digest && isTimed(each.trial) ? each.trial : []));
    return trials.length > 0 ? rank(trials, (a, b) => plans.get(a) === plans.get(b)) : [];
  });
}

/** How much of the run the main join is, under the two strategies that have siblings. */
function describeMainJoin({ leader, rivals }: Ranking): string[] {
  const trials = [leader, ...rivals.map(({ trial }) => trial)];
  const shares = ['broadcast', 'repartition', 'auto'].flatMap((way) => {
    const trial = trials.find(({ settings }) => settings.way === way);
    const join = trial && mainJoinIn(trial);
    return join ? { way, ...join } : [];
  });
  if (shares.length === 0) return [];
  const [{ name, left, right }] = shares;
  return [
    `Only the join "${name}" was varied. It joins ${plural(left.rows, 'row')} with ${formatCount(right.rows)}. ` +
      `Its stages, with the other steps in them, take ${listed(shares.slice(0, 2).map(({ way, share }) => `${percent(share)} of the run under ${way}`))}.`,
  ];
}

function describeInputs({ inputs }: RunRequest): string[] {
  return Object.entries(inputs).map(([name, files]) => {
    const size = formatSize(total(files, (file) => file.size));
    const count = files.length > 1 ? `${plural(files.length, 'file')}, ` : '';
    return `${name} (${count}${size}${files.some((file) => isGenerated(file.path)) ? ' of generated data' : ''})`;
  });
}

function describeStartUp(leaders: Ranking['leader'][]): string {
  const [{ median, figures }] = leaders.map(({ timing }) => timing).sort((a, b) => a.median - b.median);
  const startUp = figures?.startUpSeconds ?? 0;
  if (startUp < NOTABLE_START_UP * median) return 'Times include start-up.';
  return `Times include start-up, which is ${formatSeconds(startUp)}, or ${percent(startUp / median)} of the fastest. Larger inputs would show more.`;
}

/** The settings and parameters that all the variants share. */
function sharedSettings([base]: RunRequest[], variants: Variant[]): Record<string, string> {
  const varied = variants.flatMap(({ settings, mainJoin }) =>
    [...Object.keys(settings), mainJoin ? 'join' : []].flat(),
  );
  const isVaried = (name: string) => varied.some((each) => each.split(':')[0] === name);
  const settings = Object.entries(describeSettings(base.settings)).filter(([name]) => !isVaried(name));
  return Object.fromEntries([
    ...settings,
    ...Object.entries(base.params).map(([name, value]) => [`param ${name}`, value]),
  ]);
}

export async function benchGrid(bases: RunRequest[], variants: Variant[], options: BenchOptions): Promise<BenchResult> {
  const trials = variants.map(({ settings, mainJoin }): Trial => ({ settings, mainJoin }));
  const checked: CheckedVariant[] = [];
  for (const [i, variant] of variants.entries()) {
    options.onProgress(`warming up ${nameOf(variant.settings) || bases[0].job.name}`);
    const outcome = await warmUp(variant, trials[i], checked, options.signal).catch((error) =>
      noteProblem(trials[i], error),
    );
    if (outcome) checked.push(outcome);
  }
  const unclear = () => rankingsOf(checked).flatMap(unclearIn);
  await timeInRounds({ contenders: checked, unclear, mostSeconds: MOST_SECONDS }, options);

  const rankings = rankingsOf(checked);
  if (rankings.length === 0) throw new MillraceError(`No variant could run. ${trials[0].problem}`);
  for (const ranking of rankings) recordStandings(ranking);
  addSpeedUps(trials);
  const shownName = ({ settings }: Trial) => nameOf(settings) || bases[0].job.name;
  const [chart, ...plots] = gridCharts(trials, shownName);
  return {
    title: `Benchmark of ${bases.map(({ job }) => job.name).join(', ')}`,
    data: `The inputs are ${listed([...new Set(bases.flatMap(describeInputs))])}.`,
    answer: rankings.flatMap((ranking) => [describeRanking(ranking, shownName), ...describeMainJoin(ranking)]),
    chart,
    sections: [{ title: 'Where the time and the bytes go', findings: [], plots }],
    method: [
      'Each variant first ran once to warm up and to have its result checked. Only variants with equal results are ranked together.',
      describeRounds(trials),
      describeStartUp(rankings.map(({ leader }) => leader)),
    ],
    settings: sharedSettings(bases, variants),
    trials,
  };
}
