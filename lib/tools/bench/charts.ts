// What a benchmark's charts show of its trials. A trial that could not run has no mark in any of them.
import { formatSize } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { THEMES } from '../pages/style.ts';
import { bars, type Chart, distinct, lines, type Plot } from './plots.ts';
import { formatSeconds } from './ranking.ts';
import { isTimed, nameOf, PHASES, type RunFigures, type TimedTrial, type Trial } from './trial.ts';

export interface Quantity {
  title: string;
  format(value: number): string;
  of(trial: TimedTrial): number | undefined;
}

const figure = (title: string, format: Quantity['format'], of: (figures: RunFigures) => number): Quantity => ({
  title,
  format,
  of: ({ timing: { figures } }) => figures && of(figures),
});

export const TIME: Quantity = { title: 'Time', format: formatSeconds, of: ({ timing }) => timing.median };
/** The work behind the time. */
export const WORK = [
  figure('CPU time of all tasks', formatSeconds, (run) => run.cpuSeconds),
  figure('Bytes moved: broadcast or shuffled', formatSize, (run) => run.broadcastBytes + run.shuffledBytes),
  figure('Time of the slowest reducer', formatSeconds, (run) => run.slowestReducerSeconds),
  figure('Peak memory of a worker', formatSize, (run) => run.peakMemory),
  figure('Bytes spilled', formatSize, (run) => run.spilledBytes),
];
const READ = figure('Bytes read', formatSize, (run) => run.readBytes);
const SPEED_UP: Quantity = {
  title: 'Speed-up over the fewest workers',
  format: (ratio) => `${ratio.toFixed(2)}×`,
  of: ({ speedUp }) => speedUp,
};

export function chartOf<At>(
  quantity: Quantity,
  all: Trial[],
  at: (trial: Trial) => At,
  seriesOf = (_: Trial) => '',
): Chart<At> {
  const trials = all.filter(isTimed);
  const marks = trials.flatMap((trial) => {
    const [value, times] = [quantity.of(trial), [...trial.timing.rounds.values()]];
    const range = quantity.of === TIME.of ? [Math.min(...times), Math.max(...times)] : undefined;
    return value === undefined ? [] : { at: at(trial), series: seriesOf(trial), value, range };
  });
  return { ...quantity, marks, palette: distinct(trials.map(seriesOf)) };
}

/** A bar for each trial, in which its time is split by phase. `rest` names the time that no task accounts for. */
export function phaseBars(trials: Trial[], labelOf: (trial: Trial) => string, rest: string): Plot[] {
  const palette = ['map', 'shuffle', 'building broadcast tables', 'reduce', rest, 'SQLite'];
  const parts = trials.filter(isTimed).flatMap((trial) => {
    const { figures, median } = trial.timing;
    const busy = PHASES.map((phase) => figures?.phases[phase] ?? 0);
    const left = Math.max(0, median - total(busy, (seconds) => seconds));
    const values = [...busy, ...(figures ? [left, 0] : [0, left])];
    return values.flatMap((value, i) => (value > 0 ? { at: labelOf(trial), series: palette[i], value } : []));
  });
  return bars({ ...chartOf(TIME, trials, labelOf), title: 'Time, by phase', palette }, parts);
}

/** A reader can tell only so many colours apart. */
const MOST_COLOURS = THEMES.light.series.length;

/** The charts of `millrace bench <job>`. The first shows the times. */
export function gridCharts(trials: Trial[], fullName: (trial: Trial) => string): Plot[] {
  const names = distinct(trials.flatMap(({ settings }) => Object.keys(settings)));
  const nameFrom = (some: string[]) => (trial: Trial) =>
    nameOf({ settings: Object.fromEntries(Object.entries(trial.settings).filter(([name]) => some.includes(name))) });
  const countOf = (some: string[]) => distinct(trials.map(nameFrom(some))).length;

  // Bars are grouped by the first settings, and coloured by as many of the last as the colours allow.
  const split = names.findIndex((_, i) => i > 0 && countOf(names.slice(i)) <= MOST_COLOURS);
  const [grouping, colouring] = [names.slice(0, split), names.slice(split)];
  // Settings that go together make no grid, as each of their values comes only once.
  const isGrid = split > 0 && countOf(grouping) * countOf(colouring) < 2 * trials.length;
  const colourOf = (trial: Trial) => nameFrom(colouring)(trial) || 'none of these';
  const barsOf = (quantity: Quantity) =>
    bars(isGrid ? chartOf(quantity, trials, nameFrom(grouping), colourOf) : chartOf(quantity, trials, fullName));

  const butWorkers = names.filter((name) => name !== 'workers');
  const speedUps = chartOf(SPEED_UP, trials, ({ settings }) => Number(settings.workers), nameFrom(butWorkers));
  const isCurve = distinct(speedUps.marks.map(({ at }) => at)).length > 2 && countOf(butWorkers) <= MOST_COLOURS;
  return [
    ...(isGrid ? barsOf(TIME) : []),
    ...phaseBars(trials, fullName, 'start-up or idle'),
    ...(isCurve ? lines(speedUps, { name: 'workers', format: String, isWide: true }) : barsOf(SPEED_UP)),
    ...(distinct(trials.flatMap(({ timing }) => timing?.figures?.readBytes ?? [])).length > 1 ? barsOf(READ) : []),
    ...WORK.flatMap(barsOf),
  ];
}
