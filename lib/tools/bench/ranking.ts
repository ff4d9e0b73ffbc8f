// Ranks trials that give the same answer against the fastest of them, and says the outcome in words.
import { type Comparison, compare, MARGIN } from './statistics.ts';
import { type TimedTrial, type Trial, wayOf } from './trial.ts';

const LONGEST_LIST = 130;

export const formatSeconds = (seconds: number): string =>
  seconds < 0.9995 ? `${Math.round(1000 * seconds)} ms` : `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;

export const percent = (share: number): string => `${Number((100 * share).toPrecision(share < 1 ? 2 : 3))}%`;

const formatRatio = (ratio: number): string => ratio.toFixed(ratio < 10 ? 2 : 0);

/** Such as `1.45× (1.31–1.60)`. An interval that is too wide to say anything is left out. */
export function describeRatio({ outcome, ratio, interval }: Comparison): string {
  const isShown = interval && (outcome !== 'unclear' || interval[1] < 10 * interval[0]);
  return `${formatRatio(ratio)}×${isShown ? ` (${interval.map(formatRatio).join('–')})` : ''}`;
}

/** Such as `a, b and c`. A long list ends in `and 12 more`. */
export function listed(names: string[], more = 'more'): string {
  const fitting = names.filter((_, i) => i === 0 || names.slice(0, i + 1).join().length <= LONGEST_LIST);
  const shown = names.length > fitting.length + 1 ? [...fitting, `${names.length - fitting.length} ${more}`] : names;
  return new Intl.ListFormat('en-GB').format(shown);
}

export interface Ranking {
  /** The trial that is ahead round by round. Its median need not be the lowest. */
  leader: TimedTrial;
  /** The other trials, the closest first. */
  rivals: TimedTrial[];
  /** Broadcast against repartition, if both are among the ways. */
  duel?: Comparison & { trials: TimedTrial[] };
}

export const isSamePlan = (a: Trial, b: Trial): boolean => a.plan !== undefined && a.plan === b.plan;

/** Whether one is a broadcast and the other a repartition, with all else equal. */
function isDuel(a: Trial, b: Trial): boolean {
  const rest = ({ labels, settings }: Trial) => JSON.stringify({ ...(labels ?? settings), way: undefined });
  return (
    wayOf(a).startsWith('broadcast') && wayOf(a).replace('broadcast', 'repartition') === wayOf(b) && rest(a) === rest(b)
  );
}

/**
 * Gives each trial its verdict. Two trials with the same plan tie, whatever their times were. The leader may only be
 * the luckiest, and any two trials could have been compared, so the `risk` is shared among all the pairs (Bonferroni).
 */
export function rank(trials: TimedTrial[], risk: number): Ranking {
  const pairs = (trials.length * (trials.length - 1)) / 2;
  const against = (a: TimedTrial, b: TimedTrial) => compare(a.timing.rounds, b.timing.rounds, risk / pairs);
  // A trial with fewer rounds leads only if it is ahead of all that have more, and none of those ran its plan.
  const isOutrun = (a: TimedTrial) =>
    trials.some((b) => isSamePlan(a, b) && b.timing.rounds.size > a.timing.rounds.size);
  const leader = trials
    .filter((trial) => !isOutrun(trial))
    .sort((a, b) => a.timing.rounds.size - b.timing.rounds.size)
    .reduce((best, trial) => (against(trial, best).ratio < 1 ? trial : best));
  const rivals = trials.filter((trial) => trial !== leader);
  for (const trial of rivals) {
    trial.comparison = isSamePlan(trial, leader) ? undefined : against(trial, leader);
    const outcome = trial.comparison?.outcome ?? 'tie';
    // Trials that ran in different rounds can beat each other in a circle, and then none is known to be the fastest.
    trial.verdict = outcome === 'faster' ? 'unclear' : outcome;
  }
  rivals.sort((a, b) => (a.comparison?.ratio ?? 1) - (b.comparison?.ratio ?? 1));
  const weakest = (['unclear', 'level', 'slower', 'tie'] as const).find((each) => rivals.some(has(each)));
  leader.verdict = weakest === 'slower' ? 'fastest' : weakest;
  leader.comparison = undefined;

  // This one pair is chosen before the times are seen, so it has the whole risk.
  const [a, b] = trials.flatMap((first) => trials.flatMap((second) => (isDuel(first, second) ? [first, second] : [])));
  return { leader, rivals, duel: a && b && { ...compare(a.timing.rounds, b.timing.rounds, risk), trials: [a, b] } };
}

const has = (verdict: TimedTrial['verdict']) => (trial: TimedTrial) => trial.verdict === verdict;

export const isOfSizeSweep = ({ details }: Trial): boolean => details?.sweep === 'size';

/** The trials that another round could tell apart. A size sweep's duels carry its answer, so they are settled first. */
export function unclearIn(rankings: Ranking[]): TimedTrial[] {
  const duellists = rankings.flatMap(({ leader, rivals, duel }) => {
    // `auto` is judged against the two, so it runs with them if it has a plan of its own.
    const isOwnAuto = (trial: Trial) =>
      wayOf(trial) === 'auto' && !duel?.trials.some((each) => isSamePlan(trial, each));
    return duel?.outcome === 'unclear' ? [...duel.trials, ...[leader, ...rivals].filter(isOwnAuto)] : [];
  });
  if (duellists.some(isOfSizeSweep)) return duellists.filter(isOfSizeSweep);
  return [...duellists, ...rankings.flatMap(({ leader, rivals }) => [leader, ...rivals]).filter(has('unclear'))];
}

export function describeRanking({ leader, rivals }: Ranking, nameOf: (trial: TimedTrial) => string): string {
  const [name, time] = [nameOf(leader), formatSeconds(leader.timing.median)];
  const [tied, slower, level, unclear] = (['tie', 'slower', 'level', 'unclear'] as const).map((each) =>
    rivals.filter(has(each)),
  );
  const names = (some: TimedTrial[]) => listed(some.map(nameOf));
  const takes = ({ comparison }: TimedTrial) => `takes ${describeRatio(comparison as Comparison)} as long`;
  const losers = slower.map((trial) => `${nameOf(trial)} ${takes(trial)}`);
  if (rivals.length === 0) return `${name} takes ${time}.`;
  return [
    `The ${leader.verdict === 'fastest' ? 'fastest' : 'leader, round by round,'} is ${name}, at ${time}.`,
    tied.length > 0 && `It ran the same plan as ${names(tied)}, so that is a tie.`,
    level.length > 0 && `It is level with ${names(level)}, to within ${percent(MARGIN)}.`,
    slower.length > 0 && `Against it, ${listed(losers, 'more are slower')}.`,
    unclear.length > 0 &&
      `It is too noisy to tell it from ${names(unclear)}${unclear.length === 1 ? `, which ${takes(unclear[0])}` : ''}.`,
  ]
    .filter(Boolean)
    .join(' ');
}
