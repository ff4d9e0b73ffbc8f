import type { CustomSeriesOption } from 'echarts';
import { formatCount, formatDuration } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import type { Attempt } from '../../core/workers/events.ts';
import { axisName, chart, grid, inkOn } from '../pages/charts.ts';
import { type Html, html, table } from '../pages/html.ts';
import { coloursFor } from '../pages/style.ts';
import type { RunRecord, StageRecord, TotalsByStage } from './record.ts';
import { roundOf } from './rounds.ts';

const isWasted = ({ outcome }: Attempt): boolean => outcome !== 'done' && outcome !== 'resumed';

const NUMBER_STYLE = { align: 'center', verticalAlign: 'middle', fontSize: 12, fontWeight: 600 } as const;

const workersOf = (attempts: Attempt[]): string[] =>
  [...new Set(attempts.map(({ worker }) => worker))].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));

/** What the legend calls a stage. Rounds take turns with two colours, since a loop may have hundreds. */
function legendOf(stage: StageRecord): string {
  const round = roundOf(stage);
  return round === undefined ? `stage ${stage.id}` : round % 2 === 1 ? 'odd rounds' : 'even rounds';
}

/** A bar for each attempt at a task, in a lane for each worker. */
export function timeline({ attempts, stages, started }: RunRecord): Html {
  const workers = workersOf(attempts);
  const wasted = attempts.filter(isWasted);
  const byId = new Map(stages.map((stage) => [stage.id, stage]));
  const legends = [...new Set(stages.map(legendOf))];
  const legendRows = Math.ceil((legends.length + 2) / 9);

  return chart('Tasks over time, by worker', 1000, 70 + 24 * legendRows + 34 * workers.length, (theme) => {
    const bars = (name: string, color: string, some: Attempt[]): CustomSeriesOption => ({
      type: 'custom',
      name,
      color,
      encode: { x: [1, 2], y: 0 },
      data: some.map(({ worker, start, end }) => [
        workers.indexOf(worker),
        (start - started) / 1000,
        (end - started) / 1000,
      ]),
      renderItem: ({ dataIndex }, api) => {
        const [[left, y], [right]] = [1, 2].map((field) => api.coord([api.value(field), api.value(0)]));
        const { attempt, stage } = some[dataIndex];
        const mark = isWasted(some[dataIndex]) ? '✕' : attempt > 1 ? '↻' : '';
        const style = mark ? { fill: color, stroke: theme.ink, lineWidth: 1.5 } : { fill: color };
        const label = { type: 'text' as const, style: { text: mark, fill: theme.ink, fontSize: 11 } };
        const shape = { x: left, y: y - 9, width: Math.max(1.5, right - left - 1), height: 18, r: 2 };
        const round = byId.get(stage)?.rounds?.[0];
        const text = round === undefined ? String(stage) : `r${round}`;
        const number = {
          text: shape.width > 2 + 8 * text.length ? text : '',
          x: left + shape.width / 2,
          y,
          fill: inkOn(color),
          ...NUMBER_STYLE,
        };
        return {
          type: 'group',
          children: [
            { type: 'rect', shape, style, textContent: label, textConfig: { position: 'top', distance: 1 } },
            { type: 'text', style: number, z2: 1 },
          ],
        };
      },
    });
    const colours = coloursFor(legends.length, theme);
    const counted = (legend: string) =>
      attempts.filter(
        (each) => byId.has(each.stage) && legendOf(byId.get(each.stage) as StageRecord) === legend && !isWasted(each),
      );
    return {
      grid: grid(legendRows),
      legend: { top: 0, itemWidth: 14, itemHeight: 10 },
      xAxis: { type: 'value', min: 0, ...axisName('seconds') },
      yAxis: { type: 'category', data: workers, inverse: true },
      series: [
        ...legends.map((legend, i) => bars(legend, colours[i], counted(legend))),
        ...(wasted.length > 0 ? [bars('did not count', theme.bad, wasted)] : []),
      ],
    };
  });
}

/** The tasks that each worker finished in this run, and how long it worked, on attempts that did not count too. */
export function workerTable({ attempts }: RunRecord): Html {
  const made = attempts.filter(({ outcome }) => outcome !== 'resumed');
  const rows = workersOf(made).map((worker) => {
    const own = made.filter((attempt) => attempt.worker === worker);
    const tasks = own.filter(({ outcome }) => outcome === 'done').length;
    return [worker, formatCount(tasks), formatDuration(total(own, ({ start, end }) => end - start))];
  });
  return table(['Worker', 'Tasks done', 'Time at work'], rows);
}

/** What each reducer of a stage read, if it had more than one. */
export function partitionSizes(stage: StageRecord, totals: TotalsByStage): Html[] {
  const tasks = [...totals(stage.id).byTask].sort(([a], [b]) => a - b);
  if (stage.kind !== 'reduce' || tasks.length < 2) return [];
  const sizes = tasks.map(([, stats]) => stats.read.bytes);
  const most = sizes.reduce((a, b) => Math.max(a, b));
  const mean = sizes.reduce((a, b) => a + b) / sizes.length;
  // The axis has round numbers only in a unit that suits the largest.
  const power = Math.max(0, Math.min(3, Math.floor(Math.log2(most / 2) / 10)));
  const unit = ['B', 'KB', 'MB', 'GB'][power];
  const drawing = chart(`Partition sizes of stage ${stage.id}`, 480, 190, (theme) => ({
    grid: grid(),
    xAxis: { type: 'category', data: tasks.map(([task]) => task), ...axisName('partition') },
    yAxis: { type: 'value', splitNumber: 3, axisLabel: { formatter: (value: number) => `${value} ${unit}` } },
    series: {
      type: 'bar',
      barMaxWidth: 48,
      data: sizes.map((size) => ({
        value: size / 1024 ** power,
        itemStyle: { color: theme.series[size > 1.5 * mean ? 1 : 0] },
      })),
    },
  }));
  const skew = `The largest is ${(most / (mean || 1)).toFixed(1)} times the mean.`;
  return [
    html`<div><h3>Stage ${stage.id}${stage.rounds && ', round 1'}: ${stage.label}</h3><p class="note">${skew}</p>${drawing}</div>`,
  ];
}
