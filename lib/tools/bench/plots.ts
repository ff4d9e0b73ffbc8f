// The kinds of chart that a benchmark has. A trial that could not run has no mark in any of them.
import type { CustomSeriesOption, EChartsOption } from 'echarts';
import { formatSize, KB } from '../../core/support/sizes.ts';
import { axisName, grid } from '../pages/charts.ts';
import { coloursFor, type Theme } from '../pages/style.ts';
import { type Quantity, TIME } from './quantities.ts';
import { isTimed, PHASES, type Trial } from './trial.ts';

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
const withUnit = (value: number, unit: string) => `${Number(value.toPrecision(3))}${unit === '×' ? '' : ' '}${unit}`;

/** The trials that have a value, in the unit that suits them all. */
function marksOf(quantity: Quantity, all: Trial[]) {
  const trials = all.filter(isTimed).filter((trial) => quantity.of(trial) !== undefined);
  const most = Math.max(0, ...trials.map((trial) => quantity.of(trial) ?? 0));
  const { unit, scaled } = quantity.unitFor(most);
  const marks = trials.map((trial) => {
    const value = quantity.of(trial) ?? 0;
    const [low, high] = (quantity.rangeOf?.(trial) ?? [value, value]).map(scaled);
    return { trial, value: scaled(value), low, high, label: quantity.format(value) };
  });
  const axis = {
    type: 'value',
    min: 0,
    axisLine: { onZero: false },
    axisLabel: { formatter: (value: number) => withUnit(value, unit), hideOverlap: true },
  } as const;
  return { marks, scaled, axis, isAllZero: most === 0 };
}

type Mark = ReturnType<typeof marksOf>['marks'][number];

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
 * Draws each mark's whisker, at `placeOf` along the other axis. For bars, `shift` moves it from the middle of a group
 * of that height onto its own bar, and the value is written after it.
 */
function whiskers(
  color: string,
  marks: Mark[],
  placeOf: (mark: Mark) => number,
  shift?: (groupHeight: number) => number,
): CustomSeriesOption {
  return {
    type: 'custom',
    z: 10,
    encode: shift ? { y: 0, x: [1, 2] } : { x: 0, y: [1, 2] },
    data: marks.map((mark) => [placeOf(mark), mark.low, mark.high]),
    renderItem({ dataIndex }, api) {
      const mark = marks[dataIndex];
      const moved = shift?.((api.size?.([0, 1]) as number[] | undefined)?.[1] ?? 0) ?? 0;
      const pointAt = (value: number, across = 0) => {
        const [x, y] = api.coord(shift ? [value, placeOf(mark)] : [placeOf(mark), value]);
        return shift ? [x, y + moved + across] : [x + across, y];
      };
      const points = [mark.low, mark.high].flatMap((value) => [0, -3, 3, 0].map((across) => pointAt(value, across)));
      const whisker = {
        type: 'polyline',
        shape: { points },
        style: { stroke: color, fill: 'none', lineWidth: 1.2 },
      } as const;
      const [x, y] = pointAt(mark.high);
      const text = {
        type: 'text',
        style: { text: mark.label, x: x + 6, y, fill: color, fontSize: 11, verticalAlign: 'middle' },
      } as const;
      return { type: 'group', children: [...(mark.low < mark.high ? [whisker] : []), ...(shift ? [text] : [])] };
    },
  };
}

/** The layout of horizontal bars: a row for each label, tall enough for its bars and for the lines of its label. */
function rowsFor(labels: string[], names: string[], barsInRow: number) {
  const linesOf = (label: string) => label.match(LABEL_LINE) ?? [];
  const widest = CHARACTER_WIDTH * Math.max(...labels.flatMap(linesOf).map(({ length }) => length));
  const lines = Math.max(...labels.map((label) => linesOf(label).length));
  const { height, layout } = legendFor(names, FULL_WIDTH);
  const axisLabel = { formatter: (label: string) => linesOf(label).join('\n'), lineHeight: LINE_HEIGHT, interval: 0 };
  return {
    width: FULL_WIDTH,
    height: 50 + height + labels.length * Math.max(26, 20 * barsInRow, 8 + LINE_HEIGHT * lines),
    layout: {
      ...layout,
      grid: {
        ...layout.grid,
        left: widest + 20,
        right: 64,
        bottom: 30,
        outerBoundsMode: 'none' as const,
      },
      yAxis: { type: 'category', data: labels, inverse: true, axisLabel } as const,
    },
  };
}

/** Bars side by side: a group for each `groupOf`, and a colour for each `colourOf`. No chart if all would be 0. */
export function bars(
  quantity: Quantity,
  all: Trial[],
  groupOf: (trial: Trial) => string,
  colourOf = (_: Trial) => '',
): Plot[] {
  const { marks, axis, isAllZero } = marksOf(quantity, all);
  if (isAllZero) return [];
  const groups = distinct(marks.map(({ trial }) => groupOf(trial)));
  const palette = distinct(all.filter(isTimed).map(colourOf));
  const names = palette.filter((name) => marks.some(({ trial }) => colourOf(trial) === name));
  const placeOf = ({ trial }: Mark) => groups.indexOf(groupOf(trial));
  const { layout, ...size } = rowsFor(groups, names, names.length);
  const optionFor = (theme: Theme): EChartsOption => ({
    ...layout,
    xAxis: axis,
    series: names.flatMap((name, i) => {
      const own = marks.filter(({ trial }) => colourOf(trial) === name);
      const color = coloursFor(palette.length, theme)[palette.indexOf(name)];
      const data = own.map((mark) => [mark.value, placeOf(mark)]);
      const shift = (groupHeight: number) => 0.7 * groupHeight * ((i + 0.5) / names.length - 0.5);
      return [
        { type: 'bar', name, color, data, barGap: 0, barCategoryGap: '30%' } as const,
        whiskers(theme.ink, own, placeOf, shift),
      ];
    }),
  });
  return [{ title: quantity.title, ...size, optionFor }];
}

/** A bar for each trial, in which its time is split by phase. `rest` names the time that no task accounts for. */
export function phases(title: string, all: Trial[], labelOf: (trial: Trial) => string, rest: string): Plot {
  const { marks, scaled, axis } = marksOf(TIME, all);
  const parts = marks.map(({ value, trial: { timing } }) => {
    const busy = PHASES.map((phase) => scaled(timing.figures?.phases[phase] ?? 0));
    const left = Math.max(
      0,
      busy.reduce((sum, part) => sum - part, value),
    );
    return timing.figures ? [...busy, left, 0] : [...busy, 0, left];
  });
  const names = [...PHASES.map((phase) => (phase === 'build' ? 'building broadcast tables' : phase)), rest, 'SQLite'];
  const shown = names.filter((_, i) => parts.some((each) => each[i] > 0));
  const { layout, ...size } = rowsFor(
    marks.map(({ trial }) => labelOf(trial)),
    shown,
    1,
  );
  const optionFor = (theme: Theme): EChartsOption => {
    const colours = [0, 1, 3, 2].map((i) => theme.series[i]).concat(theme.line, theme.series[5]);
    const stacked = shown.map((name) => {
      const i = names.indexOf(name);
      return {
        type: 'bar',
        name,
        stack: 'time',
        color: colours[i],
        data: parts.map((each) => each[i]),
        barCategoryGap: '30%',
      } as const;
    });
    return {
      ...layout,
      xAxis: axis,
      series: [
        ...stacked,
        whiskers(
          theme.ink,
          marks,
          (mark) => marks.indexOf(mark),
          () => 0,
        ),
      ],
    };
  };
  return { title, ...size, optionFor };
}

/** The quantity along which a chart's lines run. */
export interface Axis {
  name: string;
  of(trial: Trial): number;
  /** It is in bytes, and gets a log scale. */
  isSize?: boolean;
}

/** 1, 3, 10, 30, 100 and 300 of each unit from B to GB. */
const SIZE_TICKS = [0, 1, 2, 3].flatMap((power) => [1, 3, 10, 30, 100, 300].map((count) => count * KB ** power));

function horizontalAxis({ name, isSize }: Axis, values: number[]): EChartsOption['xAxis'] {
  const common = { splitLine: { show: false }, axisLine: { onZero: false } };
  const [least, most] = [Math.min(...values), Math.max(...values)];
  if (!isSize) {
    const room = (most - least) / 20;
    const axisLabel = { customValues: values, hideOverlap: true };
    return { type: 'value', min: least - room, max: most + room, axisLabel, ...common, ...axisName(name) };
  }
  const [min, max] = [least / 1.3, most * 1.3];
  const ticks = SIZE_TICKS.filter((tick) => tick >= min && tick <= max);
  const customValues = ticks.length > 1 ? ticks : values;
  const axisLabel = { customValues, hideOverlap: true, textMargin: [0, 6], formatter: formatSize };
  return { type: 'log', min, max, axisLabel, ...common, ...axisName(`${name} (log scale)`) };
}

export interface Lines {
  axis: Axis;
  lineOf(trial: Trial): string;
  /** The names of the lines in the order of their colours, so that a name has one colour in all of a page's charts. */
  palette?: readonly string[];
  isWide?: boolean;
  /** A stretch of the axis to shade. */
  band?: { name: string; from: number; to: number };
}

const SYMBOLS = ['circle', 'rect', 'triangle', 'diamond'];

/** A line for each `lineOf` that has two points or more. No chart if there is no such line, or all would be 0. */
export function lines(quantity: Quantity, all: Trial[], { axis, lineOf, palette, isWide, band }: Lines): Plot[] {
  const onLine = (name: string) => all.filter(isTimed).filter((trial) => lineOf(trial) === name);
  const names = distinct(all.map(lineOf)).filter((name) => distinct(onLine(name).map(axis.of)).length > 1);
  const vertical = marksOf(
    quantity,
    names.flatMap(onLine).sort((a, b) => axis.of(a) - axis.of(b)),
  );
  if (vertical.isAllZero) return [];
  const horizontal = horizontalAxis(axis, distinct(vertical.marks.map(({ trial }) => axis.of(trial))));
  const placeOf = ({ trial }: Mark) => axis.of(trial);
  const width = isWide ? FULL_WIDTH : HALF_WIDTH;
  const { height, layout } = legendFor(names, width);
  const shaded = (theme: Theme) =>
    band && {
      itemStyle: { color: theme.line, opacity: 0.5 },
      label: { color: theme.ink, position: 'insideTop' as const, opacity: 1 },
      data: [[{ name: band.name, xAxis: band.from }, { xAxis: band.to }] as [object, object]],
    };
  const optionFor = (theme: Theme): EChartsOption => ({
    ...layout,
    xAxis: horizontal,
    yAxis: vertical.axis,
    series: names.flatMap((name, i) => {
      const own = vertical.marks.filter(({ trial }) => lineOf(trial) === name);
      const place = (palette ?? names).indexOf(name);
      const color = coloursFor((palette ?? names).length, theme)[place];
      const data = own.map((mark) => [placeOf(mark), mark.value]);
      const symbol = SYMBOLS[place % SYMBOLS.length];
      const line = {
        type: 'line',
        name,
        color,
        symbol,
        symbolSize: 8,
        data,
        markArea: i === 0 ? shaded(theme) : undefined,
      } as const;
      return [line, whiskers(color, own, placeOf)];
    }),
  });
  return [{ title: quantity.title, width, height: (isWide ? 380 : 256) + height, optionFor }];
}
