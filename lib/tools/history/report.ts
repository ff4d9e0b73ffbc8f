import { formatCount, formatDuration, formatSize, plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { type Content, html, localTime, page, section, table, tiles } from '../pages/html.ts';
import { type RunRecord, totalsByStage, totalsOf } from './record.ts';
import { loopsOf, roundOf } from './rounds.ts';
import { joinSection, loopSection, stageTable, stepSection } from './row-tables.ts';
import { partitionSizes, timeline, workerTable } from './run-charts.ts';
import { stageGraph } from './stage-graph.ts';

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

/** Stages and steps call a join that the job did not name `join-1`, as `--join` does. A report gives its inputs. */
function withJoinTitles(record: RunRecord): RunRecord {
  const titles = new Map(record.joins.map(({ name, title }) => [name, title]));
  const titled = (label: string) => label.replace(/(?<=\bjoin )join-\d+\b/g, (name) => titles.get(name) ?? name);
  return {
    ...record,
    stages: record.stages.map((stage) => ({ ...stage, label: titled(stage.label) })),
    steps: record.steps?.map((step) => ({ ...step, method: titled(step.method) })),
  };
}

export function reportPage(stored: RunRecord): string {
  const record = withJoinTitles(stored);
  const { error, stages, attempts, counters, result, inputs, warnings } = record;
  const totals = totalsByStage(record);
  const loops = loopsOf(record);
  const partitions = stages
    .filter((stage) => (roundOf(stage) ?? 1) === 1)
    .flatMap((stage) => partitionSizes(stage, totals));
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
        stageGraph(record, totals),
        stageTable(
          stages.filter(({ loop }) => !loop),
          totals,
        ),
      ]),
    stepSection(record),
    joinSection(record, totals),
    loops.map((loop) => loopSection(loop, record, totals)),
    attempts.length > 0 &&
      section(
        'Timeline',
        `Each bar is one attempt at a task, with its stage’s number${loops.length > 0 ? ', or r and its round' : ''}. ✕ did not count, and ↻ is a retry.`,
        [timeline(record), workerTable(record)],
      ),
    listing(
      'Failed attempts',
      ['Stage', 'Task', 'Attempt', 'Worker', 'Cause'],
      wasted.map((each) => [each.stage, each.task, each.attempt, each.worker, each.error]),
    ),
    partitions.length > 0 &&
      section(
        'Partitions',
        `What each reducer read. A stage lasts as long as its tallest bar.${loops.length > 0 ? ' Of a loop, the first round is shown.' : ''}`,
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
    record.command !== undefined && section('Command', '', html`<pre class="command">${record.command}</pre>`),
    listing('Parameters', ['Parameter', 'Value'], Object.entries(record.params)),
    listing('Settings', ['Setting', 'Value'], Object.entries(record.settings)),
  ]);
}
