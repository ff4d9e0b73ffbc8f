import fs from 'node:fs';
import type { Node } from '../job/nodes.ts';
import type { Graph } from '../plan/graph.ts';
import { budgets } from '../plan/settings.ts';
import type { Vertex } from '../plan/walk.ts';
import type { Groups } from '../shuffle/groups.ts';
import type { Scratch } from '../shuffle/runs/merge.ts';
import { DamagedRunError, type RunInfo, sizeOfRun } from '../shuffle/runs/run-file.ts';
import { TooLargeError } from '../support/errors.ts';
import { withReason } from '../values/ownership/lock.ts';
import { isDiskFull, isSignal, jobError, show } from './failure.ts';
import type { LoopCache } from './loop-cache.ts';
import type { Mistake, Suspicion, TaskResult, TaskSettings, TaskSpec } from './spec.ts';

const PROGRESS_EVERY_MS = 100;
const MOST_WARNINGS = 20;

/** This process's peak resident memory, in bytes. */
export function peakMemory(): number {
  // On Linux, maxRSS starts from the size of the parent.
  const status = process.platform === 'linux' ? fs.readFileSync('/proc/self/status', 'latin1') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

/**
 * What a stage's operators know of the task that is running: its budgets, its files and its result so far.
 * The operators are built once for all the stage's tasks in a worker, so they share one context, which `begin` resets.
 */
export class TaskContext implements Scratch {
  readonly budgets: ReturnType<typeof budgets>;
  readonly graph: Graph;
  readonly settings: TaskSettings;
  readonly loopCache: LoopCache;
  result!: TaskResult;
  /** The input file that the task is reading, or last read. */
  inputFile?: string;
  /** Where the first record of its split starts. */
  began?: number;
  /** How many rows its `place` step has numbered. A stage that ends in a `limit` has only that one. */
  rowsPlaced = 0;
  private spec!: TaskSpec;
  private onProgress!: (bytes: number) => void;
  private lastProgress = 0;
  private scratchFiles: string[] = [];
  private fileCount = 0;
  private holders = 0;
  /** The first error that was blamed on a step. */
  private fault?: Error;
  /** The first error of the engine's that was thrown through a job's function. */
  private engineFault?: unknown;

  constructor({ graph, settings, loopCache }: Pick<TaskContext, 'graph' | 'settings' | 'loopCache'>) {
    this.graph = graph;
    this.settings = settings;
    this.loopCache = loopCache;
    this.budgets = budgets(settings.memory);
  }

  begin(spec: TaskSpec, onProgress: (bytes: number) => void): void {
    this.spec = spec;
    this.onProgress = onProgress;
    this.fileCount = 0;
    this.began = undefined;
    this.rowsPlaced = 0;
    this.inputFile = spec.input.kind === 'split' ? spec.input.split.file.path : undefined;
    const stats = {
      read: { rows: 0, bytes: 0 },
      written: { rows: 0, bytes: 0 },
      spilledBytes: 0,
      peakMemory: 0,
      counters: {},
    };
    this.result = { stats, runs: [], meters: {}, rowsInto: [], matches: {}, suspicions: [], warnings: [] };
  }

  /** Counts one more holder: an operator that keeps records for a while, such as a batch or a reducer's lists. */
  addHolder(): void {
    this.holders++;
  }

  /** The memory that each holder may take. */
  get holderBudget(): number {
    return this.budgets.list / Math.max(1, this.holders);
  }

  /** The task's number within its stage. */
  get taskIndex(): number {
    return this.spec.index;
  }

  get readsSeveralFiles(): boolean {
    const { input } = this.spec;
    return input.kind === 'split' && input.split.smallFiles !== undefined;
  }

  get rounds(): readonly number[] {
    return this.spec.work.rounds;
  }

  /** How many bytes all the stage's tasks read together. */
  get stageBytes(): number {
    return this.spec.stageBytes;
  }

  /** Tells the user. However many tasks give one message, it is shown once. */
  warn(message: string): void {
    const { warnings } = this.result;
    if (warnings.length < MOST_WARNINGS && !warnings.includes(message)) warnings.push(message);
  }

  /** Notes that a step's function seems to make a mistake. The user is warned, unless some task rules it out. */
  suspect(node: Vertex, mistake: Mistake, detail?: string): void {
    this.note({ step: this.graph.id(node), mistake, detail });
  }

  ruleOut(node: Node, mistake: Mistake): void {
    this.note({ step: this.graph.id(node), mistake, isRuledOut: true });
  }

  private note(added: Suspicion): void {
    const { suspicions } = this.result;
    if (!suspicions.some(({ step, mistake }) => step === added.step && mistake === added.mistake))
      suspicions.push(added);
  }

  /** A name for a file that outlasts the task. */
  outputPath(extension = 'run'): string {
    return `${this.spec.prefix}-${++this.fileCount}.${extension}`;
  }

  newPath(): string {
    const path = this.outputPath('spill');
    this.scratchFiles.push(path);
    return path;
  }

  spilled(run: RunInfo): void {
    this.result.stats.spilledBytes += sizeOfRun(run);
  }

  /** Counts a run that the task wrote for a shuffle. */
  wroteRun(run: RunInfo, records: number, { isSpill }: { isSpill: boolean }): void {
    const { runs, stats } = this.result;
    runs.push(run);
    stats.written.rows += records;
    stats.written.bytes += sizeOfRun(run);
    if (isSpill) this.spilled(run);
    this.advance(0);
  }

  /** Counts the values that the task reduced. */
  reduced({ valueCount, hottest }: Groups): void {
    this.result.stats.read.rows = valueCount;
    this.result.hotKey = hottest && { key: show(hottest.key), values: hottest.values };
  }

  readonly advance = (bytes: number): void => {
    this.result.stats.read.bytes += bytes;
    if (performance.now() - this.lastProgress < PROGRESS_EVERY_MS) return;
    this.lastProgress = performance.now();
    this.onProgress(this.result.stats.read.bytes);
  };

  /** Shows that the task is alive while it waits for a transfer, which has a time limit of its own. */
  whileWaiting<Result>(transfer: Promise<Result>): Promise<Result> {
    const timer = setInterval(() => this.advance(0), 1000);
    return transfer.finally(() => clearInterval(timer));
  }

  /** What to throw when a job's function has thrown. The innermost step is the one that gets the blame. */
  blame(error: unknown, inHand: string, node?: Node): Error {
    const from = this.inputFile === undefined ? '' : `, while reading ${this.inputFile}`;
    const isOurs = error instanceof DamagedRunError || isDiskFull(error) || isSignal(error);
    this.fault ??= isOurs ? (error as Error) : jobError(error, inHand + from, node?.site);
    return this.fault;
  }

  /** The same for whatever is thrown on a record's way through a step, or into a shuffle. */
  blaming(node: Node): (error: unknown, a: unknown, b: unknown) => Error {
    const { keyed } = node.parents[0];
    const shown = (a: unknown, b: unknown) => (keyed ? `key ${show(a)} with value ${show(b)}` : `record ${show(a)}`);
    return (error, a, b) =>
      this.fault ??
      this.blame(withReason(error), error instanceof TooLargeError ? 'a record too large to show' : shown(a, b), node);
  }

  /** Remembers an error that is about to pass through a job's function, which must not be able to swallow it. */
  passing(error: unknown): unknown {
    this.engineFault ??= error;
    return error;
  }

  /** Throws any error that a job's function caught but was not its own to catch. */
  checkNothingSwallowed(): void {
    if (this.fault) throw this.fault;
    if (this.engineFault) throw this.blame(this.engineFault, 'an error that the job caught');
  }

  removeScratchFiles(): void {
    for (const path of this.scratchFiles.splice(0)) fs.rmSync(path, { force: true });
  }
}
