import { describeCalls } from '../../plan/labels.ts';
import type { JoinReport } from '../../runners/events.ts';
import { formatCount, formatDuration, formatSize, plural } from '../../support/sizes.ts';
import { total } from '../../support/total.ts';
import type { Volume } from '../../task/spec.ts';
import { type Content, html, localTime, page, section, table, tiles } from '../pages/html.ts';
import { type RunRecord, stageTotals, totalsOf } from './record.ts';
import { partitionSizes, timeline } from './run-charts.ts';
import { stageGraph } from './stage-graph.ts';

const figures = ({ rows, bytes }: Volume): string[] => [formatCount(rows), formatSize(bytes)];

/** A section with a table, or nothing if the table would be empty. */
const listing = (title: string, headers: string[], rows: Content[][], note = ''): Content =>
  rows.length > 0 && section(title, note, table(headers, rows));

function heading(record: RunRecord): Content {
  const { job, description, id, status, started, ended, result } = record;
  const totals = totalsOf(record);
  return [
    html`<h1>${job} <span class="status ${status}">${status}</span></h1>`,
    html`<p class="note">${description && `${description} · `}Run ${id}, started ${localTime(started)}</p>`,
    tiles({
      Time: ended === undefined ? '–' : formatDuration(ended - started),
      Read: formatSize(totals.read.bytes),
      Shuffled: formatSize(totals.shuffledBytes),
      Spilled: formatSize(totals.spilledBytes),
      'Peak memory': formatSize(totals.peakMemory),
      'Result rows': result ? formatCount(result.rows) : '–',
    }),
  ];
}

function stageRows(record: RunRecord): Content[][] {
  return record.stages.map(({ id, label, steps = [], application, tasks }) => {
    const { read, written, spilledBytes, peakMemory } = stageTotals(record, id);
    return [
      id,
      [label, application && ` (${application})`, html`<small>${describeCalls(steps)}</small>`],
      tasks,
      ...figures(read),
      ...figures(written),
      formatSize(spilledBytes),
      formatSize(peakMemory),
    ];
  });
}

/** A side that was stored has the size that the graph shows. Any other has only an estimate. */
function sideFigures(record: RunRecord, join: JoinReport, side: 'left' | 'right'): string[] {
  const { rows, bytes } = join[side];
  const readers = side === join.held ? record.stages.filter(({ joins }) => joins.includes(join.name)) : [];
  const [stored] = readers
    .flatMap(({ sides }) => sides.map((id) => stageTotals(record, id).written))
    .filter((written) => written.rows === rows)
    .sort((a, b) => Math.abs(a.bytes - bytes) - Math.abs(b.bytes - bytes));
  return stored ? figures(stored) : [formatCount(rows), `≈ ${formatSize(bytes)}`];
}

const joinListing = (record: RunRecord): Content =>
  listing(
    'Joins',
    ['Join', 'Kind', 'Strategy', 'Held', 'Left rows', 'Left bytes', 'Right rows', 'Right bytes', 'Rows made', 'Why'],
    record.joins.map((join) => [
      html`<span class="step">${join.name}</span>`,
      join.kind,
      join.strategy,
      join.held,
      ...sideFigures(record, join, 'left'),
      ...sideFigures(record, join, 'right'),
      join.rows === undefined ? '' : formatCount(join.rows),
      join.reason,
    ]),
    '≈ marks a size that is estimated from a sample of the rows.',
  );

export function reportPage(record: RunRecord): string {
  const { error, stages, attempts, counters, result, inputs, warnings } = record;
  const partitions = stages.flatMap((stage) => partitionSizes(record, stage));
  const wasted = attempts.filter(({ outcome }) => outcome === 'lost' || outcome === 'failed');
  const formats = (files: { format: string }[]) => [...new Set(files.map(({ format }) => format))].join(', ');

  return page(`${record.job} · run ${record.id}`, [
    heading(record),
    error !== undefined && section('Error', '', html`<pre>${error}</pre>`),
    result &&
      listing(
        'Result',
        result.columns,
        result.firstRows.map((row) => row.map((cell) => cell ?? html`<i>null</i>`)),
        result.rows > result.firstRows.length
          ? `The first ${result.firstRows.length} of ${plural(result.rows, 'row')}.`
          : '',
      ),
    stages.length > 0 &&
      section('Stages', 'A thick edge is a shuffle, and a dashed one a side input that goes to every worker.', [
        stageGraph(record),
        table(
          ['Stage', 'Steps', 'Tasks', 'Rows in', 'Bytes in', 'Rows out', 'Bytes out', 'Spilled', 'Memory'],
          stageRows(record),
        ),
      ]),
    joinListing(record),
    attempts.length > 0 &&
      section(
        'Timeline',
        'Each bar is one attempt at a task, with its stage’s number. ✕ did not count, and ↻ is a retry.',
        timeline(record),
      ),
    listing(
      'Failed attempts',
      ['Stage', 'Task', 'Attempt', 'Worker', 'Cause'],
      wasted.map((each) => [each.stage, each.task, each.attempt, each.worker, each.error]),
    ),
    partitions.length > 0 &&
      section(
        'Partitions',
        'What each reducer read. A stage lasts as long as its tallest bar.',
        html`<div class="grid">${partitions}</div>`,
      ),
    listing(
      'Counters',
      ['Counter', 'Total'],
      Object.entries(counters).map(([name, count]) => [name, Number.isInteger(count) ? formatCount(count) : count]),
    ),
    listing(
      'Warnings',
      ['Warning'],
      warnings.map((warning) => [warning]),
    ),
    listing(
      'Inputs',
      ['Input', 'Files', 'Format', 'Size', 'Columns read', 'Skipped by where'],
      inputs.map(({ name, files, columns, skipped }) => [
        name,
        files.length > 1 ? `${files[0].path} and ${files.length - 1} more` : files[0]?.path,
        formats(files),
        formatSize(total(files, ({ size }) => size)),
        columns.join(', '),
        skipped ?? '',
      ]),
    ),
    listing('Parameters', ['Parameter', 'Value'], Object.entries(record.params)),
    listing('Settings', ['Setting', 'Value'], Object.entries(record.settings)),
  ]);
}
