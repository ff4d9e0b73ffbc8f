// What `bench joins` concludes: where broadcast stops winning on this machine, and where it would on a cluster.
import { formatCount, KB, plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { lines } from './plots.ts';
import { describeRatio, listed, percent, type Ranking } from './ranking.ts';
import type { BenchResult } from './results.ts';
import { compare } from './statistics.ts';
import { type RunFigures, type TimedTrial, wayOf } from './trial.ts';

const stepOf = ({ leader }: Ranking): string => leader.labels?.step ?? '';
const figuresOf = ({ timing }: TimedTrial) => timing.figures as RunFigures;
const joinOf = (trial: TimedTrial) => figuresOf(trial).joins[0];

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
    return { step: stepOf(ranking), cost: against(duel.trials[duel.ratio < 1 ? 0 : 1]), outcome };
  });
  const [worst] = steps.toSorted((a, b) => b.cost.ratio - a.cost.ratio);
  const gains = steps.filter(({ outcome }) => outcome === 'slower').map(({ step }) => step);
  const isAdvised = gains.length > 0 && !steps.some(({ outcome }) => outcome === 'faster');
  return (
    (worst
      ? `At its worst, ${worst.step}, auto takes ${describeRatio(worst.cost)} as long as the better of the two. `
      : '') +
    (isAdvised
      ? `For these tables, --broadcast-threshold ${threshold}KB chooses a faster strategy at ${listed(gains)}.`
      : 'No other threshold was shown to choose better.')
  );
}

/** `sweep` has a ranking for each size, the smallest first. */
export function describeSweep(sweep: Ranking[], risk: number): string[] {
  const [wins, losses, level, unclear, tooLarge] = ['faster', 'slower', 'level', 'unclear', undefined].map((outcome) =>
    sweep.filter(({ duel }) => duel?.outcome === outcome),
  );
  const say = (words: string, some: Ranking[]) => some.length > 0 && `${words} at ${listed(some.map(stepOf))}.`;
  const [lastWin, firstLoss] = [wins[wins.length - 1], losses[0]];
  const hasTurn = lastWin && sweep.indexOf(lastWin) < sweep.indexOf(firstLoss);
  const ratios = sweep.flatMap((each) => (each.duel ? `${describeRatio(each.duel)} at ${stepOf(each)}` : []));
  const sentences = [
    say('Broadcast wins', wins),
    say('Broadcast loses', losses),
    hasTurn && `So it turns between ${stepOf(lastWin)} and ${stepOf(firstLoss)}.`,
    say('The two are level', level),
    say('It is too noisy to tell broadcast from repartition', unclear),
    say('Broadcast does not fit in memory', tooLarge),
    wins.length > 0 &&
      losses.length + tooLarge.length === 0 &&
      `Broadcast ${unclear.length > 0 ? 'was not shown to lose' : 'never loses'} in this range.`,
    ratios.length > 0 && `Its time over repartition's is ${ratios.join(', ')}.`,
  ];
  return [sentences.filter(Boolean).join(' '), describeAuto(sweep, risk)];
}

/** Bytes a second that each worker of a cluster is assumed to receive: 1 Gbit/s. */
const NETWORK = 125e6;
const WORKERS = [2, 5, 10, 20, 50, 100, 200, 500, 1000];

/**
 * With L large rows, S small rows and W workers, broadcast takes S × build + (L + S) × probe / W, and repartition
 * takes (L + S) × shuffle / W. The three costs of a row are averages over the size sweep.
 */
export function projection(rankings: Ranking[]): BenchResult['sections'][number] {
  const title = 'A projection to a cluster';
  const points = rankings.flatMap((ranking) => {
    const { sweep, workers } = ranking.leader.details ?? {};
    if (!ranking.duel || sweep === 'skew') return [];
    const [broadcast, repartition] = ranking.duel.trials.map(figuresOf);
    const { left, right } = repartition.joins[0];
    const sizes = { small: right.rows, smallBytes: right.bytes, all: left.rows + right.rows, workers: Number(workers) };
    return { ...sizes, sweep, broadcast, repartition, step: stepOf(ranking), ratio: ranking.duel.ratio };
  });
  type Point = (typeof points)[number];
  const fitted = points.filter(({ sweep }) => sweep === 'size');
  const perRow = (side: 'small' | 'all', of: (point: Point) => number) =>
    total(fitted, of) / total(fitted, (point) => point[side]);
  const busy = ({ phases }: RunFigures) => phases.map + phases.shuffle + phases.reduce;
  const build = perRow('small', ({ broadcast }) => broadcast.phases.build);
  const probe = perRow('all', ({ broadcast, workers }) => workers * busy(broadcast));
  const shuffle = perRow('all', ({ repartition, workers }) => workers * busy(repartition));
  if (!(shuffle > probe && build > 0))
    return {
      title,
      findings: ['There is none, as these runs did not show that probing a row costs less than shuffling it.'],
      plots: [],
    };

  const smallBytes = perRow('small', (point) => point.smallBytes);
  const shuffledBytes = perRow('all', ({ repartition }) => repartition.shuffledBytes);
  const crossing = (workers: number, network: number) => {
    const shareOfAll = (shuffle + shuffledBytes / network - probe) / (workers * (build + smallBytes / network));
    return shareOfAll < 0.5 ? shareOfAll / (1 - shareOfAll) : 1;
  };
  const networks = { 'at 1 Gbit/s for each worker': NETWORK, 'with no network, as measured': Infinity };
  const marks = Object.entries(networks).flatMap(([series, network]) =>
    WORKERS.map((at) => ({ at, series, value: crossing(at, network) })),
  );
  const modelled = ({ small, all, workers }: Point) => ((workers * small * build) / all + probe) / shuffle;
  const checks = points.map(
    (point) => `${modelled(point).toFixed(2)} against ${point.ratio.toFixed(2)} at ${point.step}`,
  );
  const error = Math.max(...points.map((point) => Math.abs(modelled(point) / point.ratio - 1)));
  const [buildText, probeText, shuffleText] = [build, probe, shuffle].map(
    (cost) => `${Number((1e6 * cost).toPrecision(2))} µs`,
  );
  const turns = [2, 10, 100, 1000].map((at) => `${percent(crossing(at, NETWORK))} with ${plural(at, 'worker')}`);
  const chart = {
    title: 'Projected size up to which broadcast wins',
    format: percent,
    marks,
    palette: Object.keys(networks),
  };
  return {
    title,
    findings: [
      `This is a projection, not a measurement. Broadcast would win up to a size of ${listed(turns)}, if its table fits in memory.`,
      `With L large rows, S small rows and W workers, broadcast takes S × build + (L + S) × probe / W, and repartition (L + S) × shuffle / W. ` +
        `Here a row cost ${buildText} to build, ${probeText} to read and probe, and ${shuffleText} to read and shuffle. ` +
        `The network, assumed to give each worker 1 Gbit/s, adds the time of ${formatCount(smallBytes)} bytes to build and of ${formatCount(shuffledBytes)} to shuffle.`,
      `Without the network, the formula's ratio of broadcast to repartition is off by up to ${percent(error)} from those measured. It gives ${checks.join('; ')}.`,
    ],
    plots: lines(chart, { name: 'workers', format: formatCount, isWide: true, isLogLog: true }),
  };
}
