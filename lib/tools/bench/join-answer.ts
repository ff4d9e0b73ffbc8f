// What `bench joins` concludes: where broadcast stops winning on this machine, and how `auto` fares.
import { KB } from '../../core/support/sizes.ts';
import { describeRatio, isOfSizeSweep, isSamePlan, listed, type Ranking } from './ranking.ts';
import { compare } from './statistics.ts';
import { type RunFigures, type TimedTrial, wayOf } from './trial.ts';

export const stepOf = ({ leader }: Ranking): string => leader.labels?.step ?? '';
const joinOf = ({ timing }: TimedTrial) => (timing.figures as RunFigures).joins[0];

/** How `auto` fared. A threshold is advised only if its choices beat those of `auto` at some size, and lost at none. */
function describeAuto(sweep: Ranking[], risk: number): string {
  const lastWin = sweep.findLast(({ duel }) => duel?.outcome === 'faster')?.duel;
  const threshold = lastWin ? Math.ceil((1.02 * joinOf(lastWin.trials[0]).right.bytes) / KB) : 0;
  const steps = sweep.flatMap((ranking) => {
    const { leader, rivals, duel } = ranking;
    const auto = [leader, ...rivals].find((trial) => wayOf(trial) === 'auto');
    if (!auto || !duel) return [];
    const against = ({ timing }: TimedTrial) => compare(auto.timing.rounds, timing.rounds, risk);
    const chosen = duel.trials[joinOf(auto).right.bytes < threshold * KB ? 0 : 1];
    const outcome = joinOf(auto).strategy !== wayOf(chosen) && against(chosen).outcome;
    const better = duel.trials[duel.ratio < 1 ? 0 : 1];
    return { step: stepOf(ranking), cost: against(better), isTie: isSamePlan(auto, better), outcome };
  });
  const [worst] = steps.filter(({ isTie }) => !isTie).sort((a, b) => b.cost.ratio - a.cost.ratio);
  const gains = steps.filter(({ outcome }) => outcome === 'slower').map(({ step }) => step);
  const isAdvised = gains.length > 0 && !steps.some(({ outcome }) => outcome === 'faster');
  const advice = isAdvised
    ? `For these tables, --broadcast-threshold ${threshold}KB chooses a faster strategy at ${listed(gains)}.`
    : 'No other threshold was shown to choose better.';
  if (!worst) return `At every size, auto ran the plan that led. ${advice}`;
  return `At its worst, ${worst.step}, auto takes ${describeRatio(worst.cost)} as long as the better of the two. ${advice}`;
}

/** The rankings are those of the steps, the smallest size first. */
export function describeSweep(rankings: Ranking[], risk: number): string[] {
  const sweep = rankings.filter(({ leader }) => isOfSizeSweep(leader));
  const [wins, losses, level, unclear, tooLarge] = ['faster', 'slower', 'level', 'unclear', undefined].map((outcome) =>
    sweep.filter(({ duel }) => duel?.outcome === outcome),
  );
  const say = (words: string, some: Ranking[]) => some.length > 0 && `${words} at ${listed(some.map(stepOf))}.`;
  const [lastWin, firstLoss] = [wins[wins.length - 1], losses[0]];
  const hasTurn = lastWin && sweep.indexOf(lastWin) < sweep.indexOf(firstLoss);
  const ratios = sweep.flatMap((each) => (each.duel ? `${describeRatio(each.duel)} at ${stepOf(each)}` : []));
  const sentences = [
    "A size is the small side's rows against the large side's.",
    say('Broadcast wins', wins),
    say('Broadcast loses', losses),
    hasTurn && `So it turns between ${stepOf(lastWin)} and ${stepOf(firstLoss)}.`,
    say('The two are level', level),
    say('It is too noisy to tell broadcast from repartition', unclear),
    say('Broadcast does not fit in memory', tooLarge),
    wins.length > 0 &&
      losses.length + tooLarge.length === 0 &&
      `Broadcast ${unclear.length > 0 ? 'was not shown to lose' : 'never loses'} in this range.`,
    ratios.length > 0 && `Broadcast's time over repartition's is ${ratios.join(', ')}.`,
  ];
  return [sentences.filter(Boolean).join(' '), describeAuto(sweep, risk)];
}
