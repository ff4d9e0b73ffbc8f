// Carries what `bench joins` measured to a cluster. With L large rows, S small rows and W workers, broadcast takes
// S × build + (L + S) × probe / W, and repartition takes (L + S) × shuffle / W. The three costs of a row are averages
// over the size sweep.
import { formatCount, plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { stepOf } from './join-answer.ts';
import { lines } from './plots.ts';
import { listed, percent, type Ranking } from './ranking.ts';
import type { BenchResult } from './results.ts';
import type { RunFigures } from './trial.ts';

/** Bytes a second that each worker of a cluster is assumed to receive: 1 Gbit/s. */
const NETWORK = 125e6;
const WORKERS = [2, 5, 10, 20, 50, 100, 200, 500, 1000];
const TITLE = 'A projection to a cluster';

const microseconds = (seconds: number): string => `${Number((1e6 * seconds).toPrecision(2))} µs`;
const busy = ({ phases }: RunFigures): number => phases.map + phases.shuffle + phases.reduce;

export function projection(rankings: Ranking[]): BenchResult['sections'][number] {
  const points = rankings.flatMap((ranking) => {
    const { sweep, workers } = ranking.leader.details ?? {};
    if (!ranking.duel || sweep === 'skew') return [];
    const [broadcast, repartition] = ranking.duel.trials.map(({ timing }) => timing.figures as RunFigures);
    const { left, right } = repartition.joins[0];
    const sizes = { small: right.rows, smallBytes: right.bytes, all: left.rows + right.rows, workers: Number(workers) };
    return { ...sizes, sweep, broadcast, repartition, step: stepOf(ranking), ratio: ranking.duel.ratio };
  });
  const fitted = points.filter(({ sweep }) => sweep === 'size');
  const [smallRows, allRows] = [total(fitted, ({ small }) => small), total(fitted, ({ all }) => all)];
  // A phase is an average over all the workers, but one that had no task built no table.
  const build =
    total(fitted, ({ broadcast: { phases, idleWorkers }, workers }) => phases.build / (1 - idleWorkers / workers)) /
    smallRows;
  const probe = total(fitted, ({ broadcast, workers }) => workers * busy(broadcast)) / allRows;
  const shuffle = total(fitted, ({ repartition, workers }) => workers * busy(repartition)) / allRows;
  const heldBytes = total(fitted, ({ smallBytes }) => smallBytes) / smallRows;
  const shuffledBytes = total(fitted, ({ repartition }) => repartition.shuffledBytes) / allRows;
  if (!(shuffle > probe && build > 0))
    return { title: TITLE, findings: ['There is none: probing a row did not cost less than shuffling it.'], plots: [] };

  /** The S / L at which the two take as long, up to equal sides. */
  const crossing = (workers: number) => {
    const shareOfAll = (shuffle + shuffledBytes / NETWORK - probe) / (workers * (build + heldBytes / NETWORK));
    return shareOfAll < 0.5 ? shareOfAll / (1 - shareOfAll) : 1;
  };
  const turns = [2, 10, 100, 1000].map((at) => `${percent(crossing(at))} with ${plural(at, 'worker')}`);
  const modelled = points.map(({ small, all, workers }) => ((workers * small * build) / all + probe) / shuffle);
  const checks = points.map(({ ratio, step }, i) => `${modelled[i].toFixed(2)} against ${ratio.toFixed(2)} at ${step}`);
  const error = Math.max(...points.map(({ ratio }, i) => Math.abs(modelled[i] / ratio - 1)));
  const marks = WORKERS.map((at) => ({ at, series: '', value: crossing(at) }));
  const chart = { title: 'Projected size up to which broadcast wins', format: percent, marks, palette: [''] };
  return {
    title: TITLE,
    findings: [
      `This is a projection, not a measurement. Broadcast would win up to a size of ${listed(turns)}, if its table fits in memory.`,
      'With L large rows, S small rows and W workers, broadcast takes S × build + (L + S) × probe / W, and repartition (L + S) × shuffle / W. ' +
        `Here a row cost ${microseconds(build)} to build, ${microseconds(probe)} to read and probe, and ${microseconds(shuffle)} to read and shuffle. ` +
        `The network is assumed to give each worker 1 Gbit/s, and to carry ${formatCount(heldBytes)} bytes for a row that is built and ${formatCount(shuffledBytes)} for one that is shuffled. That time is added to build and to shuffle.`,
      `Without the network, the formula's ratio of broadcast to repartition is off by up to ${percent(error)} from those measured. It gives ${checks.join('; ')}.`,
    ],
    plots: lines(chart, { name: 'workers', format: formatCount, isWide: true, isLogLog: true }),
  };
}
