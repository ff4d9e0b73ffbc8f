import type { Row } from '../../formats/row.ts';
import { formatCount, formatSize } from '../../support/sizes.ts';
import { type Measured, PHASES, type Trial } from './measure.ts';
import type { Plot } from './plots.ts';

export interface BenchResult {
  title: string;
  /** How it was timed, and on what data. */
  method: string[];
  trials: Trial[];
  verdicts: string[];
  charts: { title: string; note?: string; plots: Plot[] }[];
}

const rounded = (value?: number) => (value === undefined ? undefined : Number(value.toFixed(3)));

/** What a trial's joins really did. Their names are given if that differs. */
export function strategiesUsed({ work }: Measured): string | undefined {
  const joins = work?.joins ?? [];
  const isUniform = joins.every(({ strategy }) => strategy === joins[0].strategy);
  return isUniform ? joins[0]?.strategy : joins.map(({ name, strategy }) => `${name}=${strategy}`).join(' ');
}

/** The names that any of these has, each once. */
const namesIn = (all: (object | undefined)[]): string[] => [...new Set(all.flatMap((each) => Object.keys(each ?? {})))];

const picked = <Value>(names: string[], from: Record<string, Value> = {}) =>
  Object.fromEntries(names.map((name) => [name, from[name]]));

/** For JSON and CSV. Every row carries the version of this layout, in which new columns only ever come last. */
export function rowsForPrograms({ trials }: BenchResult): Row[] {
  const settingNames = namesIn(trials.map(({ settings }) => settings));
  const detailNames = namesIn(trials.map(({ details }) => details));
  return trials.map(({ settings, details, measured, speedUp }) => {
    const timing = measured.problem === undefined ? measured : undefined;
    const { work } = measured;
    return {
      ...picked(settingNames, settings),
      median_seconds: rounded(timing?.seconds),
      fastest_seconds: rounded(timing?.fastest),
      slowest_seconds: rounded(timing?.slowest),
      ...(settingNames.includes('workers') && { speed_up: rounded(speedUp) }),
      shuffled_bytes: work?.shuffledBytes,
      spilled_bytes: work?.spilledBytes,
      peak_memory_bytes: work?.peakMemory,
      cannot_run: measured.problem,
      version: 1,
      strategy_used: strategiesUsed(measured),
      ...Object.fromEntries(PHASES.map((phase) => [`${phase}_seconds`, rounded(work?.phases[phase])])),
      ...picked(detailNames, details),
    };
  });
}

function shown(name: string, value: string | number | undefined): string {
  if (typeof value !== 'number') return value ?? '';
  if (name.endsWith('share')) return `${100 * value}%`;
  return name.endsWith('bytes') ? formatSize(value) : Number.isInteger(value) ? formatCount(value) : String(value);
}

/** A column that would be empty, or hold nothing but 0 B, is left out. */
export function rowsForPeople({ trials }: BenchResult): Record<string, string>[] {
  const rows = trials.map(({ settings, details, measured, speedUp }): Record<string, string> => {
    const timing = measured.problem === undefined ? measured : undefined;
    const { work } = measured;
    const { strategy, ...others } = settings;
    const { sweep: _, joined_rows: __, ...more } = details ?? {};
    const described = Object.entries({ ...others, ...more, strategy });
    return {
      ...Object.fromEntries(described.map(([name, value]) => [name.replace('_', ' '), shown(name, value)])),
      used: strategiesUsed(measured) ?? '',
      median: timing ? `${timing.seconds.toFixed(2)} s` : 'cannot run',
      spread: timing ? `${timing.fastest.toFixed(2)}–${timing.slowest.toFixed(2)}` : '',
      'speed-up': speedUp ? `${speedUp.toFixed(2)}×` : '',
      ...Object.fromEntries(PHASES.map((phase) => [phase, work?.phases[phase].toFixed(2) ?? ''])),
      shuffled: shown('bytes', work?.shuffledBytes),
      spilled: shown('bytes', work?.spilledBytes),
      memory: shown('bytes', work?.peakMemory),
    };
  });
  const isWorthShowing = (name: string) => rows.some((row) => row[name] && (name !== 'spilled' || row[name] !== '0 B'));
  const names = namesIn(rows).filter(isWorthShowing);
  return rows.map((row) => Object.fromEntries(names.map((name) => [name, row[name] ?? ''])));
}

export const nameOf = (settings: Trial['settings']): string =>
  Object.entries(settings)
    .map(([name, value]) => (name === 'job' || name === 'way' ? value : `${name}=${value}`))
    .join(' ');

export const problemsOf = ({ trials }: BenchResult): string[] =>
  trials.flatMap(({ settings, measured }) =>
    measured.problem === undefined ? [] : `${nameOf(settings)} cannot run: ${measured.problem}`,
  );
