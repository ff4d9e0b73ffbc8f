// The two kinds of chart that a benchmark has: bars and lines.
import type { CustomSeriesOption, EChartsOption } from 'echarts';
import { formatSize } from '../../core/support/sizes.ts';
import { axisName, grid } from '../pages/charts.ts';
import { coloursFor, type Theme } from '../pages/style.ts';

/** A bar in the row that `at` names, or a point of a line at that place along the axis. */
export interface Mark<At> {
  at: At;
  series: string;
  value: number;
  /** The two ends of its whisker. */
  range?: number[];
}

export interface Chart<At> {
  title: string;
  format(value: number): string;
  marks: Mark<At>[];
  /** The series in the order of their colours, so that a name has one colour in all of a page's charts. */
  palette: string[];
}

export interface Plot {
  title: string;
  width: number;
  height: number;
  optionFor(theme: Theme): EChartsOption;
}

export const FULL_WIDTH = 1000;
const HALF_WIDTH = 488;
/** ECharts cannot measure text without a browser, so text is given room by its length. */
const CHARACTER_WIDTH = 7.2;
const LINE_HEIGHT = 14;
/** A label that is longer than this is broken into lines, at a space if it has one. */
const LABEL_LINE = /\S.{0,55}(?=\s|$)|\S{56}/gu;

export const distinct = <Value>(values: Value[]): Value[] => [...new Set(values)];
const rangeOf = ({ value, range }: Mark<unknown>) => range ?? [value, value];

/** Time outside tasks is grey. */
const colourOf = (name: string, palette: string[], theme: Theme) =>
  name.endsWith('idle') ? theme.line : coloursFor(palette.length, theme)[palette.indexOf(name)];

function valueAxis({ marks, format }: Chart<unknown>) {
  const most = Math.max(...marks.flatMap(rangeOf));
  // Sizes are round at powers of two.
  const interval = 2 ** Math.ceil(Math.log2(most / 6));
  const steps = format === formatSize && { interval, max: interval * Math.ceil(most / interval) };
  const axisLabel = { formatter: (value: number) => (value ? format(value) : '0'), hideOverlap: true };
  return { type: 'value', min: 0, axisLine: { onZero: false }, axisLabel, ...steps } as const;
}

function legendFor(names: string[], width: number) {
  let [rows, room] = [0, 0];
  for (const name of names.length > 1 ? names : []) {
    const needed = CHARACTER_WIDTH * name.length + 42;
    if (needed > room) [rows, room] = [rows + 1, width - 10];
    room -= needed;
  }
  // A background makes ECharts respect the width.
  const data = names.map((name) => ({
    name,
    textStyle: { width: CHARACTER_WIDTH * name.length, backgroundColor: 'transparent' },
  }));
  const legend = { show: rows > 0, data, top: 0, itemWidth: 18, itemHeight: 10 };
  return { height: 30 * rows, layout: { grid: { ...grid(), top: 14 + 30 * rows }, legend } };
}

/**
 * Draws each mark's whisker. On bars, `shift` moves it by that share of a row onto its own bar, and the value is
 * written after it.
 */
function whiskers(color: string, { marks, format }: Chart<number>, shift?: number): CustomSeriesOption {
  const isBar = shift !== undefined;
  return {
    type: 'custom',
    z: 10,
    encode: isBar ? { y: 0, x: [1, 2] } : { x: 0, y: [1, 2] },
    data: marks.map((mark) => [mark.at, ...rangeOf(mark)]),
    renderItem({ dataIndex }, api) {
      const mark = marks[dataIndex];
      const [low, high] = rangeOf(mark);
      const [, rowHeight] = (api.size?.([0, 1]) ?? []) as number[];
      const pointAt = (value: number, across = 0) => {
        const [x, y] = api.coord(isBar ? [value, mark.at] : [mark.at, value]);
        return isBar ? [x, y + shift * rowHeight + across] : [x + across, y];
      };
      const points = [low, high].flatMap((value) => [0, -3, 3, 0].map((across) => pointAt(value, across)));
      const whisker = { type: 'polyline', shape: { points }, style: { stroke: color, fill: 'none' } } as const;
      const [x, y] = pointAt(high);
      const style = { x: x + 6, y, text: format(mark.value), fill: color, verticalAlign: 'middle' } as const;
      const children = [...(low < high ? [whisker] : []), ...(isBar ? [{ type: 'text', style } as const] : [])];
      return { type: 'group', children };
    },
  };
}

/** A row's bars stand side by side. With `parts`, a row has one bar, stacked from those. No chart if all would be 0. */
export function bars(chart: Chart<string>, parts?: Mark<string>[]): Plot[] {
  const { title, marks, palette } = chart;
  if (marks.every(({ value }) => value === 0)) return [];
  const rows = distinct(marks.map(({ at }) => at));
  const placed = (some: Mark<string>[], name: string) =>
    some.flatMap((mark) => (mark.series === name ? { ...mark, at: rows.indexOf(mark.at) } : []));
  const names = palette.filter((name) => placed(parts ?? marks, name).length > 0);
  const abreast = parts ? [''] : names;

  const linesOf = (label: string) => label.match(LABEL_LINE) ?? [];
  const left = 20 + CHARACTER_WIDTH * Math.max(...rows.flatMap(linesOf).map(({ length }) => length));
  const rowHeight = Math.max(26, 20 * abreast.length, ...rows.map((row) => 8 + LINE_HEIGHT * linesOf(row).length));
  const axisLabel = { formatter: (label: string) => linesOf(label).join('\n'), lineHeight: LINE_HEIGHT, interval: 0 };
  const { height, layout } = legendFor(names, FULL_WIDTH);
  const optionFor = (theme: Theme): EChartsOption => ({
    ...layout,
    grid: { ...layout.grid, left, right: 64, bottom: 30, outerBoundsMode: 'none' },
    xAxis: valueAxis(chart),
    yAxis: { type: 'category', data: rows, inverse: true, axisLabel },
    series: [
      ...names.map((name) => {
        const data = placed(parts ?? marks, name).map(({ value, at }) => [value, at]);
        const color = colourOf(name, palette, theme);
        return { type: 'bar', name, color, data, stack: parts && 'all', barGap: 0, barCategoryGap: '30%' } as const;
      }),
      ...abreast.map((name, i) =>
        whiskers(theme.ink, { ...chart, marks: placed(marks, name) }, 0.7 * ((i + 0.5) / abreast.length - 0.5)),
      ),
    ],
  });
  return [{ title, width: FULL_WIDTH, height: 50 + height + rows.length * rowHeight, optionFor }];
}

/** What a chart's lines run along. It has a log scale. */
export interface Axis {
  name: string;
  format(value: number): string;
  isWide?: boolean;
  /** The values have a log scale too. */
  isLogLog?: boolean;
}

const SYMBOLS = ['circle', 'rect', 'triangle', 'diamond'];

/** A line for each series. No chart if the marks are all at one place, or all would be 0. */
export function lines(chart: Chart<number>, { name, format, isWide, isLogLog }: Axis): Plot[] {
  const { title, marks, palette, format: formatter } = chart;
  const places = distinct(marks.map(({ at }) => at));
  if (places.length < 2 || marks.every(({ value }) => value === 0)) return [];
  const names = distinct(marks.map(({ series }) => series));
  const width = isWide ? FULL_WIDTH : HALF_WIDTH;
  const { height, layout } = legendFor(names, width);
  const optionFor = (theme: Theme): EChartsOption => ({
    ...layout,
    xAxis: {
      type: 'log',
      min: Math.min(...places) / 1.2,
      max: Math.max(...places) * 1.2,
      axisLabel: { customValues: places, hideOverlap: true, formatter: format },
      splitLine: { show: false },
      ...axisName(`${name} (log scale)`),
    },
    yAxis: isLogLog ? { type: 'log', axisLine: { show: false }, axisLabel: { formatter } } : valueAxis(chart),
    series: names.flatMap((series, i) => {
      const own = marks.filter((mark) => mark.series === series).sort((a, b) => a.at - b.at);
      const [color, symbol] = [colourOf(series, palette, theme), SYMBOLS[i % SYMBOLS.length]];
      const data = own.map(({ at, value }) => [at, value]);
      const line = { type: 'line', name: series, color, symbol, symbolSize: 8, data } as const;
      return [line, whiskers(color, { ...chart, marks: own })];
    }),
  });
  return [{ title, width, height: (isWide ? 380 : 256) + height, optionFor }];
}
