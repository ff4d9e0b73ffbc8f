// The tables of a report that say where the rows went: by stage, by step, by join and by round.
import { describeCalls } from '../../core/plan/labels.ts';
import { formatCount, formatSize, plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import type { Volume } from '../../core/task/spec.ts';
import type { JoinReport, StepReport } from '../../core/workers/events.ts';
import { type Content, type Html, html, section, table } from '../pages/html.ts';
import type { RunRecord, StageRecord, TotalsByStage } from './record.ts';
import { type LoopRecord, timeOf } from './rounds.ts';

const figures = ({ rows, bytes }: Volume): string[] => [formatCount(rows), formatSize(bytes)];

const countOrDash = (count?: number): string => (count === undefined ? '–' : formatCount(count));

export function stageTable(stages: readonly StageRecord[], totals: TotalsByStage): Html {
  const rows = stages
    .toSorted((a, b) => a.id - b.id)
    .map(({ id, label, steps = [], application, tasks, rounds = [], isDiscarded }) => {
      const { read, written, spilledBytes, peakMemory } = totals(id);
      const notes = [
        rounds.length > 1 && `inner round ${rounds.slice(1).join('.')}`,
        application,
        isDiscarded && 'did not count',
      ];
      return [
        id,
        [label, notes.map((note) => note && ` (${note})`), html`<small>${describeCalls(steps)}</small>`],
        tasks,
        ...figures(read),
        ...figures(written),
        formatSize(spilledBytes),
        formatSize(peakMemory),
      ];
    });
  return table(['Stage', 'Steps', 'Tasks', 'Rows in', 'Bytes in', 'Rows out', 'Bytes out', 'Spilled', 'Memory'], rows);
}

function stepTable(steps: readonly (StepReport & { note?: string })[]): Html {
  const rows = steps.map(({ method, place, note, rowsIn, rowsOut }) => [
    html`<span class="step">${method}</span>`,
    html`<span class="place">${place}${note && ` · ${note}`}</span>`,
    formatCount(rowsIn),
    formatCount(rowsOut),
  ]);
  return table(['Step', 'Where', 'Rows in', 'Rows out'], rows);
}

/** Every step once. A step in a loop has a report for each round, one after another, and these are added up. */
export function stepSection({ steps = [] }: RunRecord): Content {
  const summed: (StepReport & { note?: string })[] = [];
  for (const step of steps) {
    const before = (step.round ?? 1) > 1 ? summed.pop() : undefined;
    summed.push({
      ...step,
      rowsIn: step.rowsIn + (before?.rowsIn ?? 0),
      rowsOut: step.rowsOut + (before?.rowsOut ?? 0),
      note: step.round === undefined ? undefined : `${plural(step.round, 'round')} in all`,
    });
  }
  const note =
    'A pair counts as a row. The rows into a join are those of both its sides. A union passes on all its rows, and is not listed.';
  return steps.length > 0 && section('Rows at each step', note, stepTable(summed));
}

/** A side that was stored has the size that the graph shows. Any other has only an estimate. */
function sideFigures(record: RunRecord, totals: TotalsByStage, join: JoinReport, side: 'left' | 'right'): Content[] {
  const { rows, bytes } = join[side];
  const readers = side === join.held ? record.stages.filter(({ joins }) => joins.includes(join.name)) : [];
  const [stored] = readers
    .flatMap(({ sides }) => sides.map((id) => totals(id).written))
    .filter((written) => written.rows === rows)
    .sort((a, b) => Math.abs(a.bytes - bytes) - Math.abs(b.bytes - bytes));
  const size = stored ? formatSize(stored.bytes) : `≈ ${formatSize(bytes)}`;
  return [formatCount(rows), countOrDash(join.unmatched?.[side]), size];
}

export function joinSection(record: RunRecord, totals: TotalsByStage): Content {
  const rows = record.joins.flatMap((join) => {
    const { name, title, kind, strategy, held, reason, rounds } = join;
    const sideOf = (side: 'left' | 'right') => [
      side === held ? `${side}, held` : side,
      ...sideFigures(record, totals, join, side),
    ];
    return [
      [html`<span class="step">${title ?? name}</span>`, strategy, ...sideOf('left'), countOrDash(join.rows)],
      [
        html`<small>${title && `${name}, `}${kind}${rounds && `, ${plural(rounds, 'round')} in all`}</small>`,
        html`<small>${reason}</small>`,
        ...sideOf('right'),
        '',
      ],
    ];
  });
  const note = 'An unmatched row found no partner on the other side. ≈ marks a size that is estimated from a sample.';
  const headers = ['Join', 'Strategy', 'Side', 'Rows', 'Unmatched', 'Bytes', 'Rows made'];
  return rows.length > 0 && section('Joins', note, table(headers, rows));
}

/** A line for each round, which opens to show that round's steps and stages. */
export function loopSection({ id, title, rounds }: LoopRecord, { steps = [] }: RunRecord, totals: TotalsByStage): Html {
  const details = rounds.map((stages, i) => {
    const own = steps.filter(({ loop, round }) => loop === id && round === i + 1);
    const shuffles = stages.filter(({ writes, isDiscarded }) => writes === 'shuffle' && !isDiscarded);
    const facts = [
      `Round ${i + 1}`,
      plural(stages.length, 'stage'),
      timeOf(stages),
      `shuffled ${formatSize(total(shuffles, (stage) => totals(stage.id).written.bytes))}`,
    ];
    return html`<details><summary>${facts.join(' · ')}</summary>${own.length > 0 && stepTable(own)}<br>${stageTable(stages, totals)}<br></details>`;
  });
  return section(title, `${plural(rounds.length, 'round')}. Open one for its steps and its stages.`, details);
}
