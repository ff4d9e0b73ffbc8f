import type { OpenRequest as Request } from '../../coordinator/door.ts';
import { MillraceError } from '../../support/errors.ts';
import { section } from '../pages/html.ts';
import type { Benching } from './joins.ts';
import { Comparison } from './measure.ts';
import { type BenchResult, MEASURES, nameOf, type Plot, plots, type Trial } from './results.ts';

export type Variant = Record<string, string>;

/** Every combination of the settings' values. */
export const gridOf = (varied: [name: string, values: string[]][]): Variant[] =>
  varied.reduce<Variant[]>(
    (grid, [name, values]) => grid.flatMap((variant) => values.map((value) => ({ ...variant, [name]: value }))),
    [{}],
  );

const without = (left: string, { settings }: Trial): string =>
  nameOf(Object.fromEntries(Object.entries(settings).filter(([name]) => name !== left)));

function addSpeedUps(trials: Trial[]): void {
  for (const trial of trials) {
    const peers = trials.filter((other) => without('workers', other) === without('workers', trial));
    const [base] = peers.sort((a, b) => Number(a.settings.workers) - Number(b.settings.workers));
    if (base.measured.seconds && trial.measured.seconds) trial.speedUp = base.measured.seconds / trial.measured.seconds;
  }
}

function chartsOf(trials: Trial[]) {
  const names = Object.keys(trials[0].settings);
  const along = names.includes('workers') ? 'workers' : names[0];
  const common = { trials, along, series: (trial: Trial) => without(along, trial) };
  const bars = Object.entries(MEASURES).map(([title, value]): Plot => ({ ...common, title, type: 'bar', value }));
  const speedUp = (_: unknown, trial: Trial) => trial.speedUp;
  const line: Plot =
    along === 'workers' ? { ...common, title: 'Speed-up', type: 'line', value: speedUp } : { ...bars[0], type: 'line' };
  return section('Charts', '', plots([bars[0], line, ...bars.slice(1)]));
}

/** Times one job under each variant. */
export async function benchGrid(
  job: string,
  variants: Variant[],
  requestFor: (variant: Variant) => Promise<Request>,
  { repeats, signal, onTrial }: Benching,
): Promise<BenchResult> {
  const comparison = new Comparison(repeats);
  const trials: Trial[] = [];
  for (const settings of variants) {
    onTrial(nameOf(settings));
    trials.push({
      settings,
      measured: await comparison.measure(nameOf(settings), { ...(await requestFor(settings)), signal }),
    });
  }
  if ('workers' in variants[0]) addSpeedUps(trials);

  const ranked = trials
    .flatMap(({ settings, measured: { seconds } }) => (seconds ? { name: nameOf(settings), seconds } : []))
    .sort((a, b) => a.seconds - b.seconds);
  const [best, worst] = [ranked[0], ranked.at(-1)];
  if (!worst) throw new MillraceError(`No variant could run. ${trials[0].measured.problem}`);
  const against =
    worst === best
      ? ''
      : `; the slowest, ${worst.name}, takes ${(worst.seconds / best.seconds).toFixed(2)} times as long`;
  return {
    title: `Benchmark of ${job}`,
    method: `The median of ${repeats} runs after a warm-up, with every variant's result checked equal.`,
    trials,
    verdict: `The fastest is ${best.name || job}, at ${best.seconds.toFixed(2)} s${against}.`,
    charts: () => Object.keys(variants[0]).length > 0 && chartsOf(trials),
  };
}
