// Ranks trials that give the same answer against the fastest of them, and says the outcome in words.
import { type Comparison, compare, MARGIN } from './statistics.ts';
import type { TimedTrial } from './trial.ts';

const LONGEST_LIST = 130;

export const formatSeconds = (seconds: number): string =>
  seconds < 0.9995 ? `${Math.round(1000 * seconds)} ms` : `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;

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
  rivals: { trial: TimedTrial; standing: Comparison | 'tie' }[];
}

/** Two trials that `isSamePlan` tie, whatever their times were. */
export function rank(trials: TimedTrial[], isSamePlan = (_a: TimedTrial, _b: TimedTrial) => false): Ranking {
  const against = (trial: TimedTrial, other: TimedTrial) => compare(trial.timing.rounds, other.timing.rounds);
  const leader = trials.reduce((best, trial) => (against(trial, best).ratio < 1 ? trial : best));
  const rivals = trials
    .filter((trial) => trial !== leader)
    .map((trial) => ({ trial, comparison: against(trial, leader) }))
    .sort((a, b) => a.comparison.ratio - b.comparison.ratio)
    .map(({ trial, comparison }): Ranking['rivals'][number] => {
      if (isSamePlan(trial, leader)) return { trial, standing: 'tie' };
      // Trials that ran in different rounds can beat each other in a circle, and then none is known to be the fastest.
      return { trial, standing: comparison.outcome === 'faster' ? { ...comparison, outcome: 'unclear' } : comparison };
    });
  return { leader, rivals };
}

const rivalsThatAre = ({ rivals }: Ranking, outcome: Comparison['outcome']) =>
  rivals.flatMap(({ trial, standing }) =>
    standing !== 'tie' && standing.outcome === outcome ? { trial, standing } : [],
  );

/** The trials that another round could tell apart. */
export function unclearIn(ranking: Ranking): TimedTrial[] {
  const unclear = rivalsThatAre(ranking, 'unclear').map(({ trial }) => trial);
  return unclear.length > 0 ? [ranking.leader, ...unclear] : [];
}

export function recordStandings({ leader, rivals }: Ranking): void {
  if (rivals.length > 0) leader.standing = 'fastest';
  for (const { trial, standing } of rivals) trial.standing = standing;
}

export function describeRanking(ranking: Ranking, nameOf: (trial: TimedTrial) => string): string {
  const { leader, rivals } = ranking;
  const [name, time] = [nameOf(leader), formatSeconds(leader.timing.median)];
  const tied = rivals.filter(({ standing }) => standing === 'tie');
  const [slower, level, unclear] = (['slower', 'level', 'unclear'] as const).map((each) =>
    rivalsThatAre(ranking, each),
  );
  const names = (some: { trial: TimedTrial }[]) => listed(some.map(({ trial }) => nameOf(trial)));
  const ratios = (some: typeof slower) =>
    listed(
      some.map(({ trial, standing }) => `${nameOf(trial)} takes ${describeRatio(standing)} as long`),
      'more are slower',
    );
  const isFastest = slower.length > 0 && level.length + unclear.length === 0;
  if (rivals.length === 0) return `${name} takes ${time}.`;
  return [
    isFastest ? `The fastest is ${name}, at ${time}.` : `The leader, round by round, is ${name}, at ${time}.`,
    tied.length > 0 && `It ran the same plan as ${names(tied)}, so that is a tie.`,
    level.length > 0 && `It is level with ${names(level)}, to within ${100 * MARGIN}%.`,
    slower.length > 0 && `Against it, ${ratios(slower)}.`,
    unclear.length === 1 &&
      `It is too noisy to tell it from ${names(unclear)}, which takes ${describeRatio(unclear[0].standing)} as long.`,
    unclear.length > 1 && `It is too noisy to tell it from ${names(unclear)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}
