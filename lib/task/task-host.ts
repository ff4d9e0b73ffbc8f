import { pathToFileURL } from 'node:url';
import type { InputFormat, Row } from '../formats/input-format.ts';
import type { PartedFormat } from '../formats/output-format.ts';
import { writePart } from '../formats/parts.ts';
import { inputFormat } from '../formats/readers.ts';
import { outputFormat } from '../formats/writers.ts';
import { takeCounts } from '../job/counter.ts';
import type { Job } from '../job/job.ts';
import type { InputNode, Node, Push, ShuffleNode, StepNode } from '../job/nodes.ts';
import type { WorkerValue } from '../job/worker-value.ts';
import { Graph } from '../plan/graph.ts';
import type { Sink } from '../plan/stage.ts';
import type { Cursor } from '../shuffle/cursor.ts';
import { mergeRuns } from '../shuffle/merge.ts';
import { readValues } from '../shuffle/run-file.ts';
import { MillraceError, UsageError } from '../support/errors.ts';
import { MB } from '../support/sizes.ts';
import { peakMemory, TaskContext } from './context.ts';
import { show, toFailure } from './failure.ts';
import { buildOperator, guarded, type Operator } from './operators.ts';
import { SplitReader } from './read-split.ts';
import { reduceAll } from './reduce.ts';
import { resultSink } from './result-sink.ts';
import { shuffleSink } from './shuffle-sink.ts';
import type { JobModule, Outcome, TaskSettings, TaskSpec } from './spec.ts';
import { specialised } from './specialise.ts';
import { storedSink } from './stored-sink.ts';

export async function importJob({ path, argument }: JobModule): Promise<Job> {
  return jobFrom(await import(pathToFileURL(path).href), argument);
}

export function jobFrom(module: { default: unknown }, argument: unknown): Job {
  const exported = module.default as Job & { default?: Job } & ((argument: unknown) => Job);
  const job = argument === undefined ? (exported?.default ?? exported) : exported(argument);
  if (typeof job?.plan === 'function') return job;
  throw new UsageError('A job file must have "export default defineJob({ … })".');
}

/** A stage's steps, joined up. It is kept for the stage's next task, so side inputs are built once and code stays warm. */
interface Chain {
  stage: number;
  context: TaskContext;
  /** In order, ending with the sink. */
  steps: Operator[];
  sides: WorkerValue<unknown>[];
  reader?: SplitReader;
}

export interface TaskHooks {
  /** Hears how many bytes of its input the task has read, ten times a second at most. */
  onProgress?(bytes: number): void;
  /** A reduce task's entries, from a runner that does its own merging. */
  cursor?: Cursor;
}

type FormatNamed = (name: string) => Promise<Pick<InputFormat, 'read'>>;

function refuseExit(code?: unknown): never {
  throw new MillraceError(`The job called process.exit(${code ?? ''}) before its task was done.`);
}

/** Runs tasks, one at a time. Every runner goes through this, and nothing else calls a job's functions. */
export class TaskHost {
  private readonly job: Job;
  private readonly settings: TaskSettings;
  private readonly formatNamed: FormatNamed;
  private readonly graph: Graph;
  private chain?: Chain;
  /** By this stage's tasks. */
  private bytesWritten = 0;

  constructor(job: Job, settings: TaskSettings, formatNamed: FormatNamed = inputFormat) {
    this.job = job;
    this.settings = settings;
    this.formatNamed = formatNamed;
    this.graph = new Graph(job, settings.params);
  }

  /** Never throws: a failure is an outcome. */
  async run(spec: TaskSpec, { onProgress = () => {}, cursor }: TaskHooks = {}): Promise<Outcome> {
    if (this.chain?.stage !== spec.work.id) this.release();
    const context = this.chain?.context ?? new TaskContext(this.settings.memory);
    const { exit } = process;
    process.exit = refuseExit;
    try {
      context.begin(spec, onProgress);
      if (spec.work.sink.kind === 'part') await encodePart(spec, spec.work.sink, context);
      else await this.runSteps(spec, context, cursor);
      context.result.stats.peakMemory = peakMemory();
      this.bytesWritten += context.result.stats.written.bytes;
      return { result: context.result, began: this.chain?.reader?.began };
    } catch (error) {
      const began = this.chain?.reader?.began;
      this.release();
      return { failure: toFailure(error), began };
    } finally {
      process.exit = exit;
      context.removeScratchFiles();
    }
  }

  private release(): void {
    for (const side of this.chain?.sides ?? []) side.made = undefined;
    this.chain = undefined;
    // V8 would leave a stage's large buffers in memory long into the next one.
    if (this.bytesWritten > 16 * MB) globalThis.gc?.();
    this.bytesWritten = 0;
  }

  private async runSteps(spec: TaskSpec, context: TaskContext, cursor?: Cursor): Promise<void> {
    const { work, input } = spec;
    const chain = this.chain ?? (await this.build(spec, context));
    const head = this.graph.node(work.head);
    const { push } = chain.steps[0];
    takeCounts();
    if (input.kind === 'split') {
      const { schema } = this.job.inputs[(head as InputNode).name];
      chain.reader ??= new SplitReader(schema, push, context, this.settings.badRecords);
      await chain.reader.read(input.split, await this.formatNamed(input.split.format));
    } else if (input.kind === 'stored') {
      pushStored(input.path, head.keyed, push, context);
    } else {
      const entries = cursor ?? mergeRuns(input.paths, input.partition, context.budgets.fanIn, context);
      reduceAll(head as ShuffleNode, entries, push, context);
    }
    context.checkNothingSwallowed();
    for (const step of chain.steps) step.end?.();
    context.checkNothingSwallowed();
    context.result.stats.counters = takeCounts();
  }

  private async build({ work, input, sides }: TaskSpec, context: TaskContext): Promise<Chain> {
    const { graph } = this;
    for (const choice of work.choices.slice(graph.choices.length)) graph.choose(choice);
    const { sink } = work;
    const steps = [this.sinkStep(sink, context)];
    for (const id of work.steps.toReversed())
      steps.unshift(buildOperator(graph.node<StepNode>(id), id, steps[0].push, context));
    const chain: Chain = { stage: work.id, context, steps, sides: [] };
    this.chain = chain;

    const ids = [
      ...(input.kind === 'shuffle' ? [work.head] : []),
      ...work.steps,
      ...(sink.kind === 'shuffle' ? [sink.node] : []),
    ];
    for (const node of ids.map((id) => graph.node(id))) {
      for (const used of node.uses ?? []) {
        const { source } = used;
        if (source) chain.sides.push(used);
        const rows = source ? sideRows(sides[graph.id(source)], source, context) : [];
        try {
          used.made ??= { value: await used.make(rows as Iterable<never>) };
        } catch (error) {
          throw context.blame(error, source ? 'a side input' : 'the set-up of a worker', node);
        }
      }
    }
    return chain;
  }

  private sinkStep(sink: Sink, context: TaskContext): Operator {
    const guard = ({ push, end }: Operator, onError: Parameters<typeof guarded>[1]) => ({
      push: specialised(guarded)(push, onError),
      end,
    });
    if (sink.kind !== 'shuffle') {
      const step = sink.kind === 'stored' ? storedSink(sink.keyed, sink.sampleKeys, context) : resultSink(context);
      return guard(step, (error) => context.passing(error));
    }
    const node = this.graph.node<ShuffleNode>(sink.node);
    return guard(shuffleSink(node, sink, context), (error, key, value) =>
      context.blame(error, `key ${show(key)} with value ${show(value)}`, node),
    );
  }
}

function pushStored(path: string, keyed: boolean, push: Push, context: TaskContext): void {
  for (const values of readValues([path], context.advance)) {
    if (keyed) for (let i = 0; i < values.length; i += 2) push(values[i], values[i + 1]);
    else for (let i = 0; i < values.length; i++) push(values[i]);
    context.result.stats.read.rows += keyed ? values.length / 2 : values.length;
  }
}

/** A side input's rows, or its [key, value] entries, read from disk at each pass. */
function sideRows(paths: string[], { keyed }: Node, context: TaskContext): Iterable<unknown> {
  return {
    *[Symbol.iterator]() {
      try {
        for (const values of readValues(paths, () => context.advance(0))) {
          if (keyed) for (let i = 0; i < values.length; i += 2) yield [values[i], values[i + 1]];
          else yield* values;
        }
      } catch (error) {
        throw context.passing(error);
      }
    },
  };
}

async function encodePart({ input }: TaskSpec, { format, options }: Sink & { kind: 'part' }, context: TaskContext) {
  const { result } = context;
  const blocks = readValues(input.kind === 'stored' ? [input.path] : [], context.advance) as Iterable<Row[]>;
  result.part = await writePart(
    (await outputFormat(format)) as PartedFormat,
    blocks,
    context.outputPath('part'),
    options,
  );
  result.stats.read.rows = result.part.rows;
  result.stats.written.rows = result.part.rows;
}
