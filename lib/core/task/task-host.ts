import { takeCounts } from '../job/counter.ts';
import type { Job } from '../job/job.ts';
import type { InputNode, JoinNode, ShuffleNode, StepNode } from '../job/nodes.ts';
import type { TableSchema } from '../job/table.ts';
import { fingerprintOf } from '../plan/fingerprint.ts';
import { Graph } from '../plan/graph.ts';
import { budgets } from '../plan/settings.ts';
import type { Work } from '../plan/stage.ts';
import type { ShuffleClock } from '../shuffle/clock.ts';
import type { Cursor } from '../shuffle/runs/cursor.ts';
import { mergeRuns } from '../shuffle/runs/merge.ts';
import { readValues } from '../shuffle/runs/run-file.ts';
import { assert } from '../support/assert.ts';
import { MillraceError } from '../support/errors.ts';
import { MB } from '../support/sizes.ts';
import { withReason } from '../values/ownership/lock.ts';
import { peakMemory, TaskContext } from './context.ts';
import { CutShort, show, toFailure } from './failure.ts';
import { leaveInputUnchanged, owningValues } from './guards/owning.ts';
import type { Io, SinkOperator } from './io.ts';
import { LoopCache } from './loop-cache.ts';
import { shuffleSink } from './map-task.ts';
import { buildOperator, type Counted, counted, guarded, isOneToOne, type Operator } from './operators/operators.ts';
import { SplitReader } from './read-split.ts';
import { cachedBlocks, pushStored, pushStoredWaiting } from './read-stored.ts';
import { reduceSide } from './reduce-task.ts';
import type { Outcome, TaskSettings, TaskSpec } from './spec.ts';
import { storedSink } from './stored-sink.ts';
import { WorkerValues } from './worker-values.ts';

type ChainOperator = SinkOperator & Pick<Operator, 'whenReady'>;

/**
 * A stage's operators, each pushing to the next. It is kept for the stage's next task, so that side inputs are built once
 * and optimised code is used again. Between tasks it holds no records: a task that fails takes the chain with it.
 */
interface Chain {
  work: Work;
  context: TaskContext;
  /** In order, ending with the sink. */
  operators: Counted<ChainOperator>[];
  values: WorkerValues;
  /** The joins that it does a part of. */
  joins: JoinNode[];
  /** What feeds the first operator, if the stage reads an input or a shuffle. */
  reader?: SplitReader;
  reduce?: (records: Cursor) => void;
}

export interface TaskHooks {
  /** Called with how many bytes of its input the task has read, ten times a second at most. */
  onProgress?(bytes: number): void;
  /** A reduce task's records, from a runner that does its own merging. */
  openCursor?(clock: ShuffleClock): Cursor;
}

const PLANS_DIFFER =
  "A worker's plan differs from the coordinator's. Every process calls plan, so it must build the same steps each " +
  'time: they cannot depend on chance, the clock or the process. Pass such values in as parameters.';

function refuseExit(code?: unknown): never {
  throw new MillraceError(`The job called process.exit(${code ?? ''}) before its task was done.`);
}

/**
 * Runs a job's tasks in this process, one at a time. Every runner goes through it, so that a task behaves the same
 * everywhere. Nothing outside lib/task calls a job's functions.
 */
export class TaskHost {
  private readonly settings: TaskSettings;
  private readonly io: Io;
  private readonly graph: Graph;
  private readonly isSamePlan: boolean;
  private readonly loopCache: LoopCache;
  private chain?: Chain;
  /** What the current stage's tasks have written in this process. */
  private bytesWritten = 0;

  constructor(job: Job, settings: TaskSettings, io: Io) {
    this.settings = settings;
    this.io = io;
    this.loopCache = new LoopCache(budgets(settings.memory).broadcast);
    this.graph = new Graph(job, settings.params, io.partitioning(settings.partitionBy));
    const own = fingerprintOf(job, this.graph);
    const { steps, code = own.code } = settings.fingerprint;
    this.isSamePlan = steps === own.steps && code === own.code;
  }

  /** Never throws: a failure is an outcome. */
  async run(spec: TaskSpec, { onProgress = () => {}, openCursor }: TaskHooks = {}): Promise<Outcome> {
    if (!this.isSamePlan) return { failure: { name: 'MillraceError', message: PLANS_DIFFER } };
    if (this.chain?.work.id !== spec.work.id) this.release();
    const context = this.chain?.context ?? new TaskContext(this.settings.memory, this.graph);
    const { exit } = process;
    process.exit = refuseExit;
    try {
      const [start, usage] = [performance.now(), process.cpuUsage()];
      context.begin(spec, onProgress);
      const chain = this.chain ?? (await this.build(spec, context));
      // So far the clock has run only while side inputs were built.
      const build = context.clock.take();
      await this.runSteps(spec, chain, openCursor?.(context.clock));
      context.result.stats.time = { all: performance.now() - start, shuffle: context.clock.take(), build };
      const { user, system } = process.cpuUsage(usage);
      context.result.stats.cpu = (user + system) / 1000;
      context.result.stats.peakMemory = peakMemory();
      this.bytesWritten += context.result.stats.written.bytes;
      return { result: context.result, began: this.chain?.reader?.began };
    } catch (error) {
      const began = this.chain?.reader?.began;
      // The sink closes its file, which is then removed with the stage's others.
      if (error instanceof CutShort) this.chain?.operators.at(-1)?.end?.();
      this.release();
      if (error instanceof CutShort) return { result: { ...context.result, isCutShort: true }, began };
      return { failure: toFailure(error), began };
    } finally {
      process.exit = exit;
      context.removeScratchFiles();
    }
  }

  private release(): void {
    this.chain?.values.release();
    this.chain = undefined;
    // V8 would leave a stage's large buffers in memory long into the next one.
    if (this.bytesWritten > 16 * MB) globalThis.gc?.();
    this.bytesWritten = 0;
  }

  private async runSteps(spec: TaskSpec, chain: Chain, cursor?: Cursor): Promise<void> {
    const { work, input } = spec;
    const { context } = chain;
    assert(
      chain.work.head === work.head && `${chain.work.steps}` === `${work.steps}`,
      'a stage id names one list of steps',
    );
    const head = this.graph.vertex(work.head);
    const { push, whenReady } = chain.operators[0];
    takeCounts();
    // A task that failed may have left some of its matches behind.
    for (const join of chain.joins) this.graph.tallyOf(join).take();
    if (input.kind === 'split') {
      const table = this.graph.tables.get(head as InputNode) as TableSchema;
      chain.reader ??= new SplitReader(table, push, context, this.settings.badRecords);
      await chain.reader.read(input.split, this.io);
    } else if (input.kind === 'stored') {
      const steps = work.steps.map((id) => this.graph.vertex<StepNode>(id));
      const isCached = this.graph.isLoopConstant(head, work.rounds) && leaveInputUnchanged(steps);
      const blocks = isCached ? cachedBlocks(input.path, this.loopCache, context) : readValues([input.path], context);
      if (whenReady) await pushStoredWaiting(blocks, head.keyed, push, whenReady, context);
      else pushStored(blocks, head.keyed, push, context);
    } else {
      const records = cursor ?? mergeRuns(input.paths, input.range ?? input.partition, context.budgets.merge, context);
      chain.reduce ??= reduceSide(head as ShuffleNode, push, context);
      chain.reduce(records);
    }
    for (const operator of chain.operators) {
      context.checkNothingSwallowed();
      await operator.end?.();
    }
    context.checkNothingSwallowed();
    chain.values.finishTask();
    context.result.stats.counters = takeCounts();
    this.reportRows(chain);
  }

  /** Moves the steps' counts of records, and the joins' counts of matches, into the task's result. */
  private reportRows({ context: { result }, operators, joins }: Chain): void {
    const { read, droppedRows = 0, filteredRows = 0 } = result.stats;
    let rows = read.rows - droppedRows - filteredRows;
    for (const { received } of operators) {
      rows = received?.rows ?? rows;
      result.rowsInto.push(rows);
      if (received) received.rows = 0;
    }
    for (const join of joins) {
      const { left, right, commonKey } = this.graph.tallyOf(join).take();
      result.matches[this.graph.id(join)] = { left, right };
      if (result.hotKey && commonKey) result.hotKey.key = show(commonKey.key);
    }
  }

  private async build(spec: TaskSpec, context: TaskContext): Promise<Chain> {
    const { work } = spec;
    this.loopCache.beginStage(work.rounds);
    const steps = work.steps.map((id) => this.graph.vertex<StepNode>(id));
    const operators: Counted<ChainOperator>[] = [];
    for (let i = steps.length; i >= 0; i--) {
      const operator = steps[i]
        ? buildOperator(steps[i], i, operators[0].push, context)
        : await this.sinkOf(work, context);
      // Counting has a cost, so it is left out where the number is known from the reader or from the step before.
      const isKnown = i === 0 ? spec.input.kind !== 'shuffle' : isOneToOne(steps[i - 1]);
      operators.unshift(isKnown ? operator : counted<ChainOperator>(operator));
    }
    assert(
      operators.every(({ whenReady }, i) => !whenReady || (i === 0 && spec.input.kind === 'stored')),
      'an async step comes first in a stage that reads stored records',
    );
    const joins = [
      ...new Set([work.head, ...work.steps].flatMap((id) => this.graph.ownerOf(this.graph.vertex(id)) ?? [])),
    ];
    this.chain = {
      work,
      context,
      operators,
      joins,
      values: new WorkerValues(this.graph, spec, context, this.loopCache),
    };
    await this.chain.values.make();
    return this.chain;
  }

  private async sinkOf({ id, sink }: Work, context: TaskContext): Promise<SinkOperator> {
    const pass = (error: unknown) => context.passing(error);
    if (sink.kind === 'stored') return guarded(storedSink(sink.keyed, sink.limit ?? Infinity, context), pass);
    if (sink.kind === 'result') return guarded(await this.io.resultSink(id, sink.encoding, context), pass);
    const node = this.graph.vertex<ShuffleNode>(sink.node);
    const { push, end } = shuffleSink(node, sink, context);
    return guarded({ push: owningValues(node, push, this.graph), end }, (error, key, value) =>
      context.blame(withReason(error), `key ${show(key)} with value ${show(value)}`, node),
    );
  }
}
