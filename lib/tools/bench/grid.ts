// Times jobs under several settings, or one query in each of its ways.

import { queryOf } from '../../coordinator/load/load-job.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { MillraceError } from '../../support/errors.ts';
import { formatCount, formatSize, plural } from '../../support/sizes.ts';
import { total } from '../../support/total.ts';
import { gridCharts } from './grid-charts.ts';
import {
  type Benching,
  type Contender,
  digestOf,
  isTie,
  problemIn,
  refusalOf,
  sampleOf,
  type Timing,
  type Trial,
  timeInTurns,
} from './measure.ts';
import { type BenchResult, nameOf, strategiesUsed } from './results.ts';
import { twinContender } from './sql-twin.ts';

export interface Variant {
  settings: Record<string, string>;
  request(): Promise<RunRequest>;
  /** The job's SQL twin runs in its place. */
  isSql?: boolean;
}

/** A nested loop is timed only up to this many pairs of rows. */
export const MAX_PAIRS = 1e8;

/** A variant that has given the right answer once. */
interface Entrant extends Contender {
  trial: Trial;
  request: RunRequest;
  /** Entrants that give the same answer are ranked against each other. */
  digest: string;
  isSql?: boolean;
}

/** Runs a variant once, and holds its answer against the first that its query gave. */
async function warmUp(
  variant: Variant,
  trial: Trial,
  before: Entrant[],
  signal: AbortSignal,
): Promise<Entrant | { problem: string }> {
  const request = { ...(await variant.request()), signal };
  const name = nameOf(trial.settings) || request.job.name;
  const first = before.find((each) => queryOf(each.request.job.source) === queryOf(request.job.source));
  if (variant.isSql)
    return { ...(await twinContender(request)), name, trial, request, digest: first?.digest ?? '', isSql: true };

  const refusal = refusalOf(request);
  if (refusal) return { problem: refusal };
  const joins = first?.warmUp?.record?.joins ?? [];
  const pairs = total(joins, ({ left, right, strategy }) => (strategy === 'nested-loop' ? 0 : left.rows * right.rows));
  if (trial.settings.way === 'nested-loop' && pairs > MAX_PAIRS)
    return { problem: `It would test ${formatCount(pairs)} pairs. To time it all the same, use --join nested-loop.` };

  let digest = '';
  const sample = await sampleOf(request, (outputs) => {
    digest = digestOf(outputs);
  });
  if (first && digest !== first.digest) {
    throw new MillraceError(
      `The result under ${name} differs from that under ${first.name}, so their times cannot be compared.`,
    );
  }
  return { name, trial, request, digest, warmUp: sample, run: () => sampleOf(request) };
}

function addSpeedUps(trials: Trial[]): void {
  const others = ({ settings: { workers: _, ...rest } }: Trial) => nameOf(rest);
  for (const trial of trials) {
    const peers = trials.filter((other) => others(other) === others(trial));
    const [base] = peers.sort((a, b) => Number(a.settings.workers) - Number(b.settings.workers));
    if (peers.length > 1 && base.measured.seconds && trial.measured.seconds)
      trial.speedUp = base.measured.seconds / trial.measured.seconds;
  }
}

/** Equal for two entrants that ran the same code on the same files. */
function codeOf({ request: { job, inputs, settings }, trial, isSql }: Entrant): string {
  const { join: _, joins: __, broadcastThreshold: ___, ...shaping } = settings;
  const joins = trial.measured.work?.joins.map(({ strategy, held }) => [strategy, held]);
  return JSON.stringify([
    isSql,
    job.source,
    inputs,
    { ...shaping, reducers: shaping.reducers ?? shaping.workers },
    joins,
  ]);
}

function verdictOn(rivals: Entrant[]): string {
  const timing = ({ trial }: Entrant) => trial.measured as Timing;
  const [best, ...rest] = rivals.sort((a, b) => timing(a).seconds - timing(b).seconds);
  const seconds = `${timing(best).seconds.toFixed(2)} s`;
  if (rest.length === 0) return `${best.name} takes ${seconds}.`;
  const list = (some: Entrant[]) => new Intl.ListFormat('en-GB').format(some.map(({ name }) => name));
  if (rest.every((each) => codeOf(each) === codeOf(best))) {
    const used = strategiesUsed(best.trial.measured);
    return `${list(rivals)} ran the same code${used ? ` (${used})` : ''}, so it is a tie, at ${seconds}.`;
  }
  const isLevel = (a: Entrant, b: Entrant) => codeOf(a) === codeOf(b) || isTie(timing(a), timing(b));
  const tied = rivals.filter((each) => isLevel(best, each));
  const worst = rivals.findLast((each) => !tied.includes(each));
  if (!worst) return `It is a tie, at about ${seconds}: ${list(tied)} differ by no more than their spread.`;
  const lead = tied.length > 1 ? `${list(tied)} tie for the fastest` : `The fastest is ${best.name}`;
  const ratio = (timing(worst).seconds / timing(best).seconds).toFixed(2);
  return `${lead}, at ${seconds}; the slowest, ${worst.name}, takes ${ratio} times as long.`;
}

function describeInputs({ inputs }: RunRequest): string[] {
  return Object.entries(inputs).map(([name, files]) => {
    const size = formatSize(total(files, (file) => file.size));
    return `${name} (${files.length > 1 ? `${plural(files.length, 'file')}, ` : ''}${size})`;
  });
}

export async function benchGrid(bases: RunRequest[], variants: Variant[], benching: Benching): Promise<BenchResult> {
  const trials = variants.map(({ settings }): Trial => ({ settings, measured: { problem: '' } }));
  const entrants: Entrant[] = [];
  for (const [i, variant] of variants.entries()) {
    benching.onTrial(`warming up ${nameOf(variant.settings) || bases[0].job.name}`);
    const outcome = await warmUp(variant, trials[i], entrants, benching.signal).catch(problemIn);
    if ('problem' in outcome) trials[i].measured = outcome;
    else entrants.push(outcome);
  }
  for (const [i, measured] of (await timeInTurns(entrants, benching)).entries()) entrants[i].trial.measured = measured;
  const timed = entrants.filter(({ trial }) => !trial.measured.problem);
  if (timed.length === 0) throw new MillraceError(`No variant could run. ${trials[0].measured.problem}`);
  addSpeedUps(trials);

  const digests = [...new Set(timed.map(({ digest }) => digest))];
  const data = [...new Set(bases.flatMap(describeInputs))].join(', ');
  const spread = benching.repeats === 1 ? ', which is in the spread too' : '';
  return {
    title: `Benchmark of ${bases.map(({ job }) => job.name).join(', ')}`,
    method: [
      `The median of ${plural(benching.repeats, 'run')} after a warm-up${spread}. Only variants whose results are equal are ranked together.`,
      `The inputs, as given: ${data}.${bases.some(({ isOnSample }) => isOnSample) ? ' They are a small generated sample, on which start-up is most of the time.' : ''}`,
    ],
    trials,
    verdicts: digests.map((digest) => verdictOn(timed.filter((each) => each.digest === digest))),
    charts: [{ title: 'Charts', plots: gridCharts(trials) }],
  };
}
