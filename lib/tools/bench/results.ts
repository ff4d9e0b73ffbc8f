import os from 'node:os';
import type { EChartsOption } from 'echarts';
import type { Row } from '../../formats/input-format.ts';
import { formatCount, formatSize, MB } from '../../support/sizes.ts';
import { axisName, chart, grid } from '../pages/charts.ts';
import { type Content, html, localTime, page, section, table } from '../pages/html.ts';
import type { Measured, Timing } from './measure.ts';

/** One variant: what was set, and what came of it. */
export interface Trial {
  settings: Record<string, string | number>;
  measured: Measured;
  /** Against the same variant with the fewest workers. */
  speedUp?: number;
}

export interface BenchResult {
  title: string;
  method: string;
  trials: Trial[];
  verdict: string;
  charts(): Content;
}

const rounded = (value: number): number => Number(value.toFixed(3));

/** For JSON and CSV. Every row carries the version of this layout. */
export const rowsForPrograms = ({ trials }: BenchResult): Row[] =>
  trials.map(({ settings, measured, speedUp }) => {
    const timing = measured.problem === undefined ? measured : undefined;
    return {
      ...settings,
      median_seconds: timing && rounded(timing.seconds),
      fastest_seconds: timing && rounded(timing.fastest),
      slowest_seconds: timing && rounded(timing.slowest),
      ...('workers' in settings && { speed_up: speedUp && rounded(speedUp) }),
      shuffled_bytes: timing?.shuffledBytes,
      spilled_bytes: timing?.spilledBytes,
      peak_memory_bytes: timing?.peakMemory,
      cannot_run: measured.problem,
      version: 1,
    };
  });

export function rowsForPeople({ trials }: BenchResult): Record<string, string>[] {
  const shown = (name: string, value: string | number) =>
    typeof value === 'string'
      ? [name, value]
      : [name.replace('_', ' '), name.endsWith('bytes') ? formatSize(value) : formatCount(value)];
  return trials.map(({ settings, measured, speedUp }) => {
    const timing = measured.problem === undefined ? measured : undefined;
    const size = (bytes?: number) => (bytes === undefined ? '' : formatSize(bytes));
    return {
      ...Object.fromEntries(Object.entries(settings).map(([name, value]) => shown(name, value))),
      median: timing ? `${timing.seconds.toFixed(2)} s` : 'cannot run',
      spread: timing ? `${timing.fastest.toFixed(2)}–${timing.slowest.toFixed(2)}` : '',
      ...('workers' in settings && { 'speed-up': speedUp ? `${speedUp.toFixed(2)}×` : '' }),
      shuffled: size(timing?.shuffledBytes),
      spilled: size(timing?.spilledBytes),
      memory: size(timing?.peakMemory),
    };
  });
}

export const nameOf = (settings: Trial['settings']): string =>
  Object.entries(settings)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');

export const problemsOf = ({ trials }: BenchResult): string[] =>
  trials.flatMap(({ settings, measured }) =>
    measured.problem === undefined ? [] : `${nameOf(settings)} cannot run: ${measured.problem}`,
  );

export const MEASURES: Record<string, (timing: Timing) => number> = {
  'Seconds (median)': ({ seconds }) => seconds,
  'MB shuffled': ({ shuffledBytes }) => shuffledBytes / MB,
  'Peak MB of a worker': ({ peakMemory }) => peakMemory / MB,
  'MB spilled': ({ spilledBytes }) => spilledBytes / MB,
};

export interface Plot {
  title: string;
  type: 'bar' | 'line';
  trials: Trial[];
  /** The setting along the axis; `series` names the line or colour that a trial belongs to. */
  along: string;
  series(trial: Trial): string;
  value(timing: Timing, trial: Trial): number | undefined;
}

function plotOption({ type, trials, along, series, value }: Plot): EChartsOption {
  const [steps, names] = [
    [...new Set(trials.map(({ settings }) => settings[along]))],
    [...new Set(trials.map(series))],
  ];
  const valueAt = (name: string, step: string | number) => {
    const trial = trials.find((each) => series(each) === name && each.settings[along] === step);
    return trial && trial.measured.problem === undefined ? value(trial.measured, trial) : undefined;
  };
  const legendRows =
    names.length > 1 ? Math.ceil(names.reduce((width, name) => width + 7 * name.length + 30, 0) / 450) : 0;
  return {
    grid: grid(legendRows),
    legend: { show: legendRows > 0, top: 0, itemWidth: 14, itemHeight: 10 },
    xAxis: {
      type: 'category',
      data: steps.map((step) => (typeof step === 'number' ? formatCount(step) : step)),
      ...axisName(along.replace('_', ' ')),
    },
    yAxis: { type: 'value' },
    series: names.map((name) => ({
      type,
      name,
      barMaxWidth: 48,
      symbolSize: 7,
      data: steps.map((step) => valueAt(name, step) ?? '-'),
    })),
  };
}

export const plots = (all: Plot[]): Content =>
  html`<div class="grid">${all.map((plot) => html`<div><h3>${plot.title}</h3>${chart(plot.title, 480, 280, () => plotOption(plot))}</div>`)}</div>`;

export function benchPage(result: BenchResult): string {
  const [rows, problems] = [rowsForPeople(result), problemsOf(result)];
  const machine = `${os.availableParallelism()} cores (${os.cpus()[0]?.model}), Node.js ${process.versions.node}, ${localTime(Date.now())}.`;
  return page(result.title, [
    html`<h1>${result.title}</h1><p class="note">${result.method} ${machine}</p><p class="verdict">${result.verdict}</p>`,
    result.charts(),
    section('All figures', '', table(Object.keys(rows[0]), rows.map(Object.values))),
    problems.length > 0 &&
      section('Cannot run', '', html`<ul>${problems.map((problem) => html`<li>${problem}</li>`)}</ul>`),
  ]);
}
