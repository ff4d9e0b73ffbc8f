import { total } from '../../core/support/total.ts';
import type { Volume } from '../../core/task/spec.ts';
import type { Attempt, InputInfo, RunEnd, RunEvent, RunStart, StageInfo } from '../../core/workers/events.ts';

export interface StageRecord extends StageInfo {
  started: number;
  ended?: number;
  application?: string;
  /** Its work was done over by other stages. */
  isDiscarded?: boolean;
}

/** All that is known of one run. Stored as JSON, so any change but a new optional field needs a new version of the database. */
export interface RunRecord extends Omit<RunStart, 'type' | 'time'>, Omit<RunEnd, 'type' | 'time' | 'status'> {
  /** Its number in the history, once it is there. */
  id?: number;
  /** As it would be typed again. Records of earlier releases have none. */
  command?: string;
  /** `killed`: its process ended before it could record an end. */
  status: RunEnd['status'] | 'running' | 'killed';
  started: number;
  ended?: number;
  inputs: InputInfo[];
  stages: StageRecord[];
  attempts: Attempt[];
  warnings: string[];
}

export const emptyRecord = (): RunRecord => ({
  job: '',
  description: '',
  settings: {},
  params: {},
  status: 'running',
  started: Date.now(),
  inputs: [],
  stages: [],
  attempts: [],
  warnings: [],
  counters: {},
  joins: [],
  peakMemory: 0,
});

export function addEvent(record: RunRecord, event: RunEvent): void {
  if (event.type === 'run-start' || event.type === 'run-end') {
    const { type, time, ...details } = event;
    Object.assign(record, details, type === 'run-start' ? { started: time } : { ended: time });
  } else if (event.type === 'inputs') record.inputs = event.inputs;
  else if (event.type === 'attempt') record.attempts.push(event.attempt);
  else if (event.type === 'warning') record.warnings.push(event.message);
  else if (event.type === 'stage-start') {
    // A stage that a cluster runs again starts again.
    if (event.application) record.stages = record.stages.filter(({ id }) => id !== event.stage.id);
    record.stages.push({ ...event.stage, started: event.time, application: event.application });
  } else if (event.type === 'stage-end' || event.type === 'stage-discarded') {
    const stage = record.stages.findLast(({ id }) => id === event.stage);
    if (stage) Object.assign(stage, event.type === 'stage-end' ? { ended: event.time } : { isDiscarded: true });
  }
}

const added = (volumes: Volume[]): Volume => ({
  rows: total(volumes, ({ rows }) => rows),
  bytes: total(volumes, ({ bytes }) => bytes),
});

/** Adds up one stage's attempts. For each task, the last attempt that finished is the one that counts. */
function stageTotals(attempts: Attempt[]) {
  const byTask = new Map(attempts.flatMap(({ task, stats }) => (stats ? [[task, stats] as const] : [])));
  const all = [...byTask.values()];
  return {
    byTask,
    read: added(all.map(({ read }) => read)),
    written: added(all.map(({ written }) => written)),
    droppedRows: total(all, ({ droppedRows = 0 }) => droppedRows),
    spilledBytes: total(all, ({ spilledBytes }) => spilledBytes),
    peakMemory: all.reduce((most, { peakMemory }) => Math.max(most, peakMemory), 0),
  };
}

export type TotalsByStage = (stage: number) => ReturnType<typeof stageTotals>;

/** Gives the function that adds up a stage's tasks. The attempts are sorted by stage once, as a loop may have thousands. */
export function totalsByStage(record: RunRecord): TotalsByStage {
  const attempts = new Map(record.stages.map(({ id }): [number, Attempt[]] => [id, []]));
  for (const attempt of record.attempts) attempts.get(attempt.stage)?.push(attempt);
  return (stage) => stageTotals(attempts.get(stage) ?? []);
}

export function totalsOf(record: RunRecord) {
  const totals = totalsByStage(record);
  const stages = record.stages
    .filter(({ isDiscarded }) => !isDiscarded)
    .map((stage) => ({ ...stage, ...totals(stage.id) }));
  // An input with several readers is read several times, and drops the same rows each time.
  const droppedRows = new Map<string, number>();
  for (const { input, droppedRows: rows } of stages)
    if (input !== undefined && rows > (droppedRows.get(input) ?? 0)) droppedRows.set(input, rows);
  return {
    /** What `dropNulls` left out of each input. */
    droppedRows,
    read: added(stages.filter(({ input }) => input !== undefined).map(({ read }) => read)),
    shuffledBytes: added(stages.filter(({ writes }) => writes === 'shuffle').map(({ written }) => written)).bytes,
    spilledBytes: total(stages, ({ spilledBytes }) => spilledBytes),
    /** Of the largest process. */
    peakMemory: stages.reduce((most, { peakMemory }) => Math.max(most, peakMemory), record.peakMemory),
  };
}
