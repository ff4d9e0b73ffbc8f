import { THEMES } from '../pages/style.ts';
import { bars, distinct, lines, type Plot, phases } from './plots.ts';
import { BROADCAST, PEAK_MEMORY, type Quantity, READ, SHUFFLED, SPEED_UP, SPILLED, TIME } from './quantities.ts';
import { nameOf, type Trial } from './trial.ts';

/** A reader can tell only so many colours apart. */
const MOST_COLOURS = THEMES.light.series.length;

/** The charts of `millrace bench <job>`. The first shows the times. */
export function gridCharts(trials: Trial[], fullName: (trial: Trial) => string): Plot[] {
  const names = distinct(trials.flatMap(({ settings }) => Object.keys(settings)));
  const nameFrom = (some: string[]) => (trial: Trial) =>
    nameOf(Object.fromEntries(Object.entries(trial.settings).filter(([name]) => some.includes(name))));
  const countOf = (some: string[]) => distinct(trials.map(nameFrom(some))).length;

  // Bars are grouped by the first settings, and coloured by as many of the last as the colours allow.
  const split = names.findIndex((_, i) => i > 0 && countOf(names.slice(i)) <= MOST_COLOURS);
  const [grouping, colouring] = [names.slice(0, split), names.slice(split)];
  // Settings that go together make no grid, as each of their values comes only once.
  const isGrid = split > 0 && countOf(grouping) * countOf(colouring) < 2 * trials.length;
  const colourOf = (trial: Trial) => nameFrom(colouring)(trial) || 'none of these';
  const barsOf = (quantity: Quantity) =>
    isGrid ? bars(quantity, trials, nameFrom(grouping), colourOf) : bars(quantity, trials, fullName);

  const butWorkers = names.filter((name) => name !== 'workers');
  const axis = { name: 'workers', of: ({ settings }: Trial) => Number(settings.workers) };
  const withWorkers = trials.filter(({ settings }) => settings.workers !== undefined);
  const isCurve = distinct(withWorkers.map(axis.of)).length > 2 && countOf(butWorkers) <= MOST_COLOURS;
  return [
    ...(isGrid ? barsOf(TIME) : []),
    phases('Time, by phase', trials, fullName, 'start-up or idle'),
    ...(isCurve
      ? lines(SPEED_UP, withWorkers, { axis, lineOf: nameFrom(butWorkers), isWide: true })
      : barsOf(SPEED_UP)),
    ...(distinct(trials.flatMap(({ timing }) => timing?.figures?.readBytes ?? [])).length > 1 ? barsOf(READ) : []),
    ...[BROADCAST, SHUFFLED, SPILLED, PEAK_MEMORY].flatMap(barsOf),
  ];
}
