// The kinds of chart that a benchmark has. A trial that could not run has no mark in any.
import type { CustomSeriesOption, EChartsOption } from 'echarts';
import { MB } from '../../support/sizes.ts';
import { axisName, grid } from '../pages/charts.ts';
import { coloursFor, type Theme } from '../pages/style.ts';
import type { Trial } from './measure.ts';
import { PHASES, type Timing } from './measure.ts';

export interface Plot {
  title: string;
  height: number;
  optionFor(theme: Theme): EChartsOption;
}

export const PLOT_WIDTH = 480;

type Timed = Trial & { measured: Timing };

/** What is drawn of a trial, and for a time, its fastest and slowest run. */
export interface Measure {
  title: string;
  of(trial: Timed): number | undefined;
  hasSpread?: boolean;
}

const megabytes = (title: string, name: 'shuffledBytes' | 'spilledBytes' | 'peakMemory'): Measure => ({
  title,
  of: ({ measured: { work } }) => work && work[name] / MB,
});

export const SECONDS: Measure = { title: 'Seconds', of: ({ measured }) => measured.seconds, hasSpread: true };
export const SHUFFLED = megabytes('MB shuffled', 'shuffledBytes');
export const SPILLED = megabytes('MB spilled', 'spilledBytes');
export const MEMORY = megabytes('Peak MB of a worker', 'peakMemory');
export const SPEED_UP: Measure = { title: 'Speed-up over the fewest workers', of: ({ speedUp }) => speedUp };

const timedIn = (trials: Trial[]): Timed[] => trials.filter((trial): trial is Timed => !trial.measured.problem);
const distinct = <Value>(values: Value[]): Value[] => [...new Set(values)];

function legendFor(names: string[]) {
  const rows =
    names.length > 1 ? Math.ceil(names.reduce((width, name) => width + 6.5 * name.length + 37, 0) / PLOT_WIDTH) : 0;
  return { rows, grid: grid(rows), legend: { show: rows > 0, data: names, top: 0, itemWidth: 14, itemHeight: 10 } };
}

/** A line with a tick at each end, from each trial's fastest run to its slowest. `shift` moves it onto its own bar. */
function whiskers(color: string, along: 'x' | 'y', places: [at: number, Timing][], shift = (_band: number) => 0) {
  const point = (at: number, seconds: number) => (along === 'x' ? [at, seconds] : [seconds, at]);
  const series: CustomSeriesOption = {
    type: 'custom',
    z: 10,
    encode: along === 'x' ? { x: 0, y: [1, 2] } : { y: 0, x: [1, 2] },
    data: places.map(([at, { fastest, slowest }]) => [at, fastest, slowest]),
    renderItem({ dataIndex }, api) {
      const [at, { fastest, slowest }] = places[dataIndex];
      const across = along === 'x' ? 0 : 1;
      const moved = shift(along === 'x' ? 0 : ((api.size?.([0, 1]) as number[] | undefined)?.[1] ?? 0));
      const aside = (seconds: number, by: number) =>
        api.coord(point(at, seconds)).map((value, axis) => value + (axis === across ? moved + by : 0));
      const ticks = (seconds: number) => [aside(seconds, 0), aside(seconds, -3), aside(seconds, 3), aside(seconds, 0)];
      const points = [...ticks(fastest), ...ticks(slowest)];
      return { type: 'polyline', shape: { points }, style: { stroke: color, fill: 'none', lineWidth: 1.2 } };
    },
  };
  return series;
}

const LONGEST_LABEL = 220;

/** ECharts cannot measure text here, so the labels are given room by their length. */
function alongSide(data: string[], { grid }: { grid: object }) {
  const width = Math.min(LONGEST_LABEL, 7 * Math.max(...data.map(({ length }) => length)));
  const axisLabel = { width: 0.85 * LONGEST_LABEL, overflow: 'break', interval: 0 } as const;
  return {
    grid: { ...grid, left: width + 12 },
    xAxis: { type: 'value', min: 0 },
    yAxis: { type: 'category', data, inverse: true, axisLabel },
  } as const;
}

/** Bars side by side: a group for each `groupOf`, and a colour for each `colourOf`. No chart if all would be 0. */
export function bars(
  measure: Measure,
  all: Trial[],
  groupOf: (trial: Trial) => string,
  colourOf = (_: Trial) => '',
): Plot[] {
  const trials = timedIn(all).filter((trial) => measure.of(trial) !== undefined);
  if (!trials.some(measure.of)) return [];
  const groups = distinct(trials.map(groupOf));
  const names = distinct(timedIn(all).map(colourOf));
  const { rows, ...layout } = legendFor(names);
  const optionFor = (theme: Theme): EChartsOption => ({
    ...layout,
    ...alongSide(groups, layout),
    series: names.flatMap((name, i) => {
      const own = trials.filter((trial) => colourOf(trial) === name);
      const data = own.map((trial) => [measure.of(trial), groups.indexOf(groupOf(trial))]);
      const bar = {
        type: 'bar',
        name,
        color: coloursFor(names.length, theme)[i],
        data,
        barGap: 0,
        barCategoryGap: '30%',
      } as const;
      const places = own.map((trial): [number, Timing] => [groups.indexOf(groupOf(trial)), trial.measured]);
      const shift = (band: number) => 0.7 * band * ((i + 0.5) / names.length - 0.5);
      return measure.hasSpread ? [bar, whiskers(theme.ink, 'y', places, shift)] : [bar];
    }),
  });
  return [{ title: measure.title, height: 50 + 24 * rows + groups.length * (18 + 14 * names.length), optionFor }];
}

/** A bar for each trial, in which its time is split by phase. */
export function phases(title: string, all: Trial[], labelOf: (trial: Trial) => string): Plot[] {
  const trials = timedIn(all);
  const parts = trials.map(({ measured: { seconds, work } }) => {
    const busy = PHASES.map((phase) => work?.phases[phase] ?? 0);
    const rest = Math.max(0, seconds - busy[0] - busy[1] - busy[2]);
    return [...busy, work ? rest : 0, work ? 0 : rest];
  });
  const names = [...PHASES, 'starting or idle', ...(trials.some(({ measured }) => !measured.work) ? ['SQLite'] : [])];
  const { rows, ...layout } = legendFor(names);
  const optionFor = (theme: Theme): EChartsOption => ({
    ...layout,
    color: [...theme.series.slice(0, 3), theme.line, theme.series[3]],
    ...alongSide(trials.map(labelOf), layout),
    series: [
      ...names.map((name, i) => ({ type: 'bar', name, stack: 'time', data: parts.map((each) => each[i]) }) as const),
      whiskers(
        theme.ink,
        'y',
        trials.map(({ measured }, i) => [i, measured]),
      ),
    ],
  });
  return trials.length > 0 ? [{ title, height: 50 + 24 * rows + 32 * trials.length, optionFor }] : [];
}

export interface Axis {
  name: string;
  of(trial: Trial): number;
}

/** A line for each `lineOf` along a quantity. No chart if all would be 0, or there is only one step. `palette` names the colours in order. */
export function lines(
  measure: Measure,
  all: Trial[],
  axis: Axis,
  lineOf: (trial: Trial) => string,
  palette?: readonly string[],
): Plot[] {
  const trials = timedIn(all).sort((a, b) => axis.of(a) - axis.of(b));
  if (!trials.some(measure.of) || distinct(trials.map(axis.of)).length < 2) return [];
  const names = distinct(trials.map(lineOf)).filter(
    (name) => trials.filter((trial) => lineOf(trial) === name).length > 1,
  );
  const { rows, ...layout } = legendFor(names);
  const optionFor = (theme: Theme): EChartsOption => ({
    ...layout,
    xAxis: { type: 'value', min: 0, splitLine: { show: false }, ...axisName(axis.name) },
    yAxis: { type: 'value', min: 0 },
    series: names.flatMap((name, i) => {
      const own = trials.filter((trial) => lineOf(trial) === name);
      const color = coloursFor((palette ?? names).length, theme)[palette?.indexOf(name) ?? i];
      const data = own.map((trial) => [axis.of(trial), measure.of(trial)]);
      const line = { type: 'line', name, color, symbolSize: 6, data } as const;
      const places = own.map((trial): [number, Timing] => [axis.of(trial), trial.measured]);
      return measure.hasSpread ? [line, whiskers(color, 'x', places)] : [line];
    }),
  });
  return [{ title: measure.title, height: 256 + 24 * rows, optionFor }];
}
