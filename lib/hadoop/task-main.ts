// The entry point of a Streaming mapper or reducer. The launcher in ship.ts starts it.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import v8 from 'node:v8';
import { BlockCursor } from '../core/shuffle/runs/cursor.ts';
import type { RunInfo } from '../core/shuffle/runs/run-file.ts';
import type { KeyRange } from '../core/shuffle/sort/ranges.ts';
import { assert } from '../core/support/assert.ts';
import { mapSideBySide } from '../core/support/side-by-side.ts';
import { toFailure } from '../core/task/failure.ts';
import { jobFrom } from '../core/task/import-job.ts';
import type { Failure, Outcome } from '../core/task/spec.ts';
import { TaskHost } from '../core/task/task-host.ts';
import { adoptProperties } from '../io/storage/hdfs/hadoop-config.ts';
import { download, upload } from '../io/storage/hdfs/webhdfs.ts';
import { io } from '../io/task-io.ts';
import { fetchRange } from './fetch-range.ts';
import { readFrames, writeFrames } from './frames.ts';
import { type ClusterTask, FAILURE_REPORTED, type JobPlan, parseAttemptId, type Replay, type Report } from './plan.ts';

/** The launcher moves Hadoop's three streams here, out of reach of whatever a job prints. */
const [FRAMES_IN, FRAMES_OUT, STATUS] = [3, 4, 5];
const HEARTBEAT_MS = 1000;

/**
 * What Hadoop calls a task attempt: one run of a mapper or a reducer, in a process of its own. It runs Millrace's tasks
 * and moves their files to and from HDFS. A mapper may have several small tasks, all of one stage.
 */
class TaskAttempt {
  readonly kind: 'mappers' | 'reducers';
  /** The places of its tasks among the plan's mappers or reducers. */
  readonly places: number[];
  readonly scratch: string;
  private readonly id: string;
  private readonly plan: JobPlan;
  /** The local copies of the stage's side inputs, which its tasks share. */
  private readonly sides: ClusterTask['sides'] = {};
  private stage?: number;
  private lastHeartbeat = 0;
  private fetchedCount = 0;

  constructor(id: string, plan: JobPlan) {
    const { kind, task } = parseAttemptId(id);
    const [first, after = plan.mappers.length] = kind === 'mappers' ? plan.mapperStarts.slice(task) : [task, task + 1];
    this.id = id;
    this.plan = plan;
    this.kind = kind;
    this.places = Array.from({ length: after - first }, (_, i) => first + i);
    this.scratch = path.resolve(`millrace-${id}`);
  }

  async replay({ runs }: Replay, place: number): Promise<undefined> {
    const files = await this.fetchFiles(runs.map((run) => run.path));
    this.sendToShuffle(
      runs.map((run, i) => ({ ...run, path: files[i] })),
      place,
    );
  }

  async runTask(task: ClusterTask, place: number, host: TaskHost): Promise<Outcome> {
    const { kind, sides } = this;
    const { input } = task;
    this.stage ??= task.work.id;
    assert(this.stage === task.work.id, 'the tasks that share a mapper are of one stage');
    for (const [value, addresses] of Object.entries(task.sides)) sides[value] ??= await this.fetchFiles(addresses);
    if (input.kind === 'stored') [input.path] = await this.fetchFiles([input.path]);
    if (input.kind === 'shuffle') input.paths = await this.fetchFiles(input.paths, input.range);
    let bytesRead = 0;
    const onRead = (bytes: number) => {
      bytesRead += bytes;
    };
    const spec = { ...task, sides, prefix: path.join(this.scratch, `output${place}`) };
    const outcome = await host.run(spec, {
      onProgress: this.heartbeat,
      openCursor: kind === 'reducers' ? () => new BlockCursor(readFrames(FRAMES_IN, onRead)) : undefined,
    });
    const { result } = outcome;
    if (!result) return outcome;
    if (kind === 'reducers') result.stats.read.bytes = bytesRead;
    if (kind === 'mappers' && this.plan.reducers.length > 0) this.sendToShuffle(result.runs, place);
    else for (const run of result.runs) run.path = await this.store(run.path);
    for (const part of result.parts ?? []) if (!part.sent || part.isTentative) part.path = await this.store(part.path);
    if (result.rejects) result.rejects.path = await this.store(result.rejects.path);
    return outcome;
  }

  /** Uploads a file for the coordinator or a later job, and returns its address. */
  async store(file: string): Promise<string> {
    const address = `${this.plan.folder}/files/${this.id}-${path.basename(file)}`;
    await this.withHeartbeat(upload(file, address));
    return address;
  }

  /** Hadoop kills an attempt that stays silent for too long. */
  private readonly heartbeat = (): void => {
    if (performance.now() - this.lastHeartbeat < HEARTBEAT_MS) return;
    this.lastHeartbeat = performance.now();
    fs.writeSync(STATUS, 'reporter:status:working\n');
  };

  /** A transfer has a time limit of its own, so it counts as progress. */
  private withHeartbeat<Result>(transfer: Promise<Result>): Promise<Result> {
    const timer = setInterval(this.heartbeat, HEARTBEAT_MS);
    return transfer.finally(() => clearInterval(timer));
  }

  private fetchFiles(addresses: string[], range?: KeyRange): Promise<string[]> {
    const fetchOne = async (address: string) => {
      const file = path.join(this.scratch, `fetched-${++this.fetchedCount}`);
      await (range ? fetchRange(address, range, file) : download(address, file));
      return file;
    };
    return this.withHeartbeat(mapSideBySide(addresses, fetchOne));
  }

  private sendToShuffle(runs: RunInfo[], mapper: number): void {
    writeFrames(FRAMES_OUT, runs, mapper, this.plan.reducers.length);
    for (const run of runs) fs.rmSync(run.path);
  }
}

/** Why the attempt's first process ended without a report. V8's dump of a full heap is cut from what it printed. */
function crash(status: number, printed: string): Failure {
  const at = fs.readFileSync(printed, 'latin1').search(/\n?(<--- Last few GCs --->|FATAL ERROR: .*heap)/);
  if (at >= 0) fs.truncateSync(printed, at);
  const how = status > 128 ? `was killed by signal ${status - 128}` : `exited with status ${status}`;
  const message = `Its process ${at >= 0 ? 'ran out of memory. Raise --memory' : how}.`;
  return { name: at >= 0 ? 'DoesNotFitError' : 'MillraceError', message, isLoss: true };
}

/** Runs the attempt that Hadoop's variables name. If that crashes, the launcher starts it again with the exit status, to report it. */
export async function main(load: () => Promise<{ default: unknown }>, argument: unknown): Promise<never> {
  const { mapreduce_task_attempt_id: id = '', mapreduce_task_output_dir: committedFolder } = process.env;
  const plan: JobPlan = v8.deserialize(fs.readFileSync('plan'));
  const attempt = new TaskAttempt(id, plan);
  const printed = path.join(attempt.scratch, 'printed');
  const crashStatus = process.argv[2];
  Error.stackTraceLimit = 40;
  adoptProperties(plan.properties);
  Object.assign(process.env, plan.environment);
  let host: TaskHost | undefined;

  async function outcomeAt(place: number): Promise<Outcome | undefined> {
    if (crashStatus) return { failure: crash(Number(crashStatus), printed) };
    const task = plan[attempt.kind][place];
    if ('runs' in task) return attempt.replay(task, place);
    host ??= new TaskHost(jobFrom(await load(), argument), plan.settings, io);
    return attempt.runTask(task, place, host);
  }

  const reports: Report[] = [];
  for (const task of attempt.places) {
    const start = Date.now();
    const outcome = await outcomeAt(task).catch((error): Outcome => ({ failure: toFailure(error) }));
    reports.push({ id, task, host: os.hostname(), start, end: Date.now(), outcome });
    if (outcome?.failure) break;
  }
  if (fs.statSync(printed).size > 0) reports[0].printed = await attempt.store(printed);
  await upload(v8.serialize(reports), `${plan.folder}/reports/${id}`);
  if (reports.at(-1)?.outcome?.failure) process.exit(FAILURE_REPORTED);
  // Hadoop keeps this file only if it commits the attempt, which tells the coordinator whose report counts.
  await upload(Buffer.alloc(0), `${committedFolder}/${id}`);
  process.exit(0);
}
