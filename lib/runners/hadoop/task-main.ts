// The entry point of a Streaming mapper or reducer. The launcher in ship.ts starts it.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import v8 from 'node:v8';
import { BlockCursor } from '../../shuffle/runs/cursor.ts';
import type { RunInfo } from '../../shuffle/runs/run-file.ts';
import type { KeyRange } from '../../shuffle/sort/ranges.ts';
import { adoptProperties } from '../../storage/hdfs/hadoop-config.ts';
import { download, upload } from '../../storage/hdfs/webhdfs.ts';
import { uploadedCopies } from '../../storage/stores.ts';
import { mapSideBySide } from '../../support/side-by-side.ts';
import { toFailure } from '../../task/failure.ts';
import { jobFrom } from '../../task/import-job.ts';
import type { Failure, Outcome } from '../../task/spec.ts';
import { TaskHost } from '../../task/task-host.ts';
import { fetchRange } from './fetch-range.ts';
import { readFrames, writeFrames } from './frames.ts';
import { type ClusterTask, FAILURE_REPORTED, type JobPlan, parseAttemptId, type Replay, type Report } from './plan.ts';

/** The launcher moves Hadoop's three streams here, out of reach of whatever a job prints. */
const [FRAMES_IN, FRAMES_OUT, STATUS] = [3, 4, 5];
const HEARTBEAT_MS = 1000;

const { mapreduce_task_attempt_id: id = '', mapreduce_task_output_dir: committedFolder } = process.env;
const { kind, task: number } = parseAttemptId(id);
const scratch = path.resolve(`millrace-${id}`);
const plan: JobPlan = v8.deserialize(fs.readFileSync('plan'));
let lastHeartbeat = 0;
let fetchedCount = 0;

function heartbeat(): void {
  if (performance.now() - lastHeartbeat < HEARTBEAT_MS) return;
  lastHeartbeat = performance.now();
  fs.writeSync(STATUS, 'reporter:status:working\n');
}

/** A transfer has a time limit of its own, so it counts as progress. */
function whileAlive<Result>(transfer: Promise<Result>): Promise<Result> {
  const timer = setInterval(heartbeat, HEARTBEAT_MS);
  return transfer.finally(() => clearInterval(timer));
}

function fetchFiles(addresses: string[], range?: KeyRange): Promise<string[]> {
  const fetchOne = async (address: string) => {
    const file = path.join(scratch, `fetched-${++fetchedCount}`);
    await (range ? fetchRange(address, range, file) : download(address, file));
    return file;
  };
  return whileAlive(mapSideBySide(addresses, fetchOne));
}

async function keep(file: string): Promise<string> {
  const address = `${plan.folder}/files/${id}-${path.basename(file)}`;
  await whileAlive(upload(file, address));
  return address;
}

function shuffle(runs: RunInfo[], mapper: number): void {
  writeFrames(FRAMES_OUT, runs, mapper, plan.reducers.length);
  for (const run of runs) fs.rmSync(run.path);
}

async function replay({ runs }: Replay, place: number): Promise<undefined> {
  const files = await fetchFiles(runs.map((run) => run.path));
  const fetched = runs.map((run, i) => ({ ...run, path: files[i] }));
  shuffle(fetched, place);
}

/** The tasks of one mapper are of one stage, and so have the same. */
const sides: ClusterTask['sides'] = {};

async function runTask(task: ClusterTask, place: number, runner: TaskHost): Promise<Outcome> {
  const { input } = task;
  for (const [value, addresses] of Object.entries(task.sides)) sides[value] ??= await fetchFiles(addresses);
  if (input.kind === 'stored') [input.path] = await fetchFiles([input.path]);
  if (input.kind === 'shuffle') input.paths = await fetchFiles(input.paths, input.range);
  let bytesRead = 0;
  const onRead = (bytes: number) => {
    bytesRead += bytes;
  };
  const spec = { ...task, sides, prefix: path.join(scratch, `output${place}`) };
  const outcome = await runner.run(spec, {
    onProgress: heartbeat,
    openCursor: kind === 'reducers' ? (clock) => new BlockCursor(readFrames(FRAMES_IN, onRead, clock)) : undefined,
  });
  const { result } = outcome;
  if (!result) return outcome;
  if (kind === 'reducers') result.stats.read.bytes = bytesRead;
  if (kind === 'mappers' && plan.reducers.length > 0) shuffle(result.runs, place);
  else for (const run of result.runs) run.path = await keep(run.path);
  for (const part of result.parts ?? []) if (!part.sent) part.path = await keep(part.path);
  if (result.rejects) result.rejects.path = await keep(result.rejects.path);
  return outcome;
}

/** Why the process before this one ended without a report. It takes V8's own account out of what was printed. */
function crash(status: number, printed: string): Failure {
  const at = fs.readFileSync(printed, 'latin1').search(/\n?(<--- Last few GCs --->|FATAL ERROR: .*heap)/);
  if (at >= 0) fs.truncateSync(printed, at);
  const how = status > 128 ? `was killed by signal ${status - 128}` : `exited with status ${status}`;
  const message = `Its process ${at >= 0 ? 'ran out of memory. Raise --memory' : how}.`;
  return { name: at >= 0 ? 'DoesNotFitError' : 'MillraceError', message, isLoss: true };
}

/** Runs the tasks that Hadoop's variables name. Given an exit status as its argument, it only reports that crash. */
export async function main(load: () => Promise<{ default: unknown }>, argument: unknown): Promise<never> {
  const printed = path.join(scratch, 'printed');
  const crashStatus = process.argv[2];
  Error.stackTraceLimit = 40;
  adoptProperties(plan.properties);
  Object.assign(process.env, plan.environment);
  for (const [file, copy] of plan.copies) uploadedCopies.set(file, copy);
  let host: TaskHost | undefined;

  async function attempt(place: number): Promise<Outcome | undefined> {
    if (crashStatus) return { failure: crash(Number(crashStatus), printed) };
    const task = plan[kind][place];
    if ('runs' in task) return replay(task, place);
    host ??= new TaskHost(jobFrom(await load(), argument), plan.settings);
    return runTask(task, place, host);
  }

  const [first, after = plan.mappers.length] =
    kind === 'mappers' ? plan.mapperStarts.slice(number) : [number, number + 1];
  const reports: Report[] = [];
  for (let task = first; task < after && !reports.at(-1)?.outcome?.failure; task++) {
    const start = Date.now();
    const outcome = await attempt(task).catch((error): Outcome => ({ failure: toFailure(error) }));
    reports.push({ id, task, host: os.hostname(), start, end: Date.now(), outcome });
  }
  if (fs.statSync(printed).size > 0) reports[0].printed = await keep(printed);
  await upload(v8.serialize(reports), `${plan.folder}/reports/${id}`);
  if (reports.at(-1)?.outcome?.failure) process.exit(FAILURE_REPORTED);
  // Hadoop keeps this file only if it commits the attempt, which tells the coordinator whose report counts.
  await upload(Buffer.alloc(0), `${committedFolder}/${id}`);
  process.exit(0);
}
