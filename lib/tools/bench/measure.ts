// Runs a job once, and works out from its events where the time and the bytes went.
import { execute } from '../../coordinator/execute/execute.ts';
import type { StoredOutput } from '../../coordinator/output/results.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { total } from '../../core/support/total.ts';
import { addEvent, emptyRecord, type RunRecord, totalsByStage, totalsOf } from '../history/record.ts';
import type { RunFigures } from './trial.ts';

/** Each finished task with its stage. `start` is when its work began, after any wait for its worker to start. */
function tasksOf({ stages, attempts }: RunRecord) {
  const byId = new Map(stages.map((stage) => [stage.id, stage]));
  return attempts.flatMap(({ stage: id, worker, end, stats }) => {
    const stage = byId.get(id);
    return stage && stats?.time
      ? { stage, worker, start: end - stats.time.all, end, time: stats.time, read: stats.read, cpu: stats.cpu ?? 0 }
      : [];
  });
}

type Task = ReturnType<typeof tasksOf>[number];

/** For how long at least one of the tasks was running. */
function busyMilliseconds(tasks: Task[]): number {
  let [busy, reached] = [0, 0];
  for (const { start, end } of tasks.toSorted((a, b) => a.start - b.start)) {
    busy += Math.max(0, end - Math.max(start, reached));
    reached = Math.max(reached, end);
  }
  return busy;
}

function phasesOf(tasks: Task[], workers: number): RunFigures['phases'] {
  const seconds = (part: (task: Task) => number) => total(tasks, part) / workers / 1000;
  const rest = (kind: string) =>
    seconds(({ stage, time }) => (stage.kind === kind ? time.all - time.shuffle - (time.build ?? 0) : 0));
  return {
    map: rest('map'),
    shuffle: seconds(({ time }) => time.shuffle),
    build: seconds(({ time }) => time.build ?? 0),
    reduce: rest('reduce'),
  };
}

function figuresOf(record: RunRecord, milliseconds: number, memory: number): RunFigures {
  const tasks = tasksOf(record);
  const workers = Number(record.settings.workers ?? 1);
  const mostOfReducers = (of: (task: Task) => number) =>
    tasks.reduce((most, task) => (task.stage.kind === 'reduce' ? Math.max(most, of(task)) : most), 0);
  const [largest] = record.stages.filter(({ input }) => input !== undefined).sort((a, b) => b.bytes - a.bytes);
  const firstStart = tasks.reduce((first, { start }) => Math.min(first, start), Infinity);
  const workersOf = (id: number) =>
    new Set(tasks.filter(({ stage }) => stage.id === id).map(({ worker }) => worker)).size;
  const totals = totalsByStage(record);
  const sideBytes = (sides: number[]) => total(sides, (id) => totals(id).written.bytes);
  const sideStages = new Set(record.stages.flatMap(({ sides }) => sides));
  // This process's own peak is left out, as it is that of every run so far.
  const { read, shuffledBytes, spilledBytes, peakMemory } = totalsOf({ ...record, peakMemory: 0 });
  return {
    phases: phasesOf(tasks, workers),
    cpuSeconds: total(tasks, ({ cpu }) => cpu) / 1000,
    slowestReducerSeconds: mostOfReducers(({ time }) => time.all) / 1000,
    idleWorkers: Math.max(0, workers - (largest?.tasks ?? workers)),
    stages: record.stages.length,
    startUpSeconds: tasks.length > 0 ? Math.max(0, firstStart - record.started) / 1000 : 0,
    readBytes: read.bytes,
    broadcastBytes: total(record.stages, ({ id, sides }) => sides.length && workersOf(id) * sideBytes(sides)),
    shuffledBytes,
    spilledBytes,
    largestPartition: mostOfReducers(({ read }) => read.bytes),
    memory,
    peakMemory,
    joins: record.joins.map((join) => {
      const own = tasks.filter(({ stage }) => stage.joins.includes(join.name));
      return { ...join, share: Math.min(1, busyMilliseconds(own) / milliseconds) };
    }),
    broadcastInputs: [...new Set(record.stages.flatMap(({ id, input }) => (sideStages.has(id) && input) || []))],
  };
}

/** Runs a job once. `look` sees its result. */
export async function measure(request: RunRequest, look?: (outputs: StoredOutput[]) => void): Promise<RunFigures> {
  const record = emptyRecord();
  using result = await execute({ ...request, keepsRejects: false }, (event) => addEvent(record, event));
  look?.(result.outputs);
  return figuresOf(record, result.milliseconds, request.settings.memory);
}
