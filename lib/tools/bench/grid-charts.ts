import type { Trial } from './measure.ts';
import { bars, lines, MEMORY, type Plot, phases, SECONDS, SHUFFLED, SPEED_UP, SPILLED } from './plots.ts';
import { nameOf } from './results.ts';

/** Bars are grouped by job, or else by the first setting, and coloured by the rest. */
export function gridCharts(trials: Trial[]): Plot[] {
  const [first] = Object.keys(trials[0].settings);
  const apart = (name: string) => (trial: Trial) => {
    const { [name]: _, ...rest } = trial.settings;
    return nameOf(rest);
  };
  const wholeName = ({ settings }: Trial) => nameOf(settings) || 'the job';
  const firstOf = ({ settings }: Trial) => nameOf({ [first]: settings[first] });
  // Paired settings make no grid: each value of the first comes once.
  const isGrid =
    new Set(trials.map(firstOf)).size < trials.length && new Set(trials.map(apart(first))).size < trials.length;
  const sideBySide = (measure: typeof SECONDS) =>
    isGrid ? bars(measure, trials, firstOf, apart(first)) : bars(measure, trials, wholeName);

  const workers = { name: 'workers', of: ({ settings }: Trial) => Number(settings.workers) };
  const isCurve = new Set(trials.map(workers.of)).size > 2;
  return [
    ...(isGrid ? sideBySide(SECONDS) : []),
    ...phases('Seconds, by phase', trials, wholeName),
    ...(isCurve ? lines(SPEED_UP, trials, workers, apart('workers')) : []),
    ...[SHUFFLED, MEMORY, SPILLED].flatMap(sideBySide),
  ];
}
