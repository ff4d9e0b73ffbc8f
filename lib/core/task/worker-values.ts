import { takeCounts } from '../job/counter.ts';
import type { Node, ShuffleNode, StepNode } from '../job/nodes.ts';
import type { Room, WorkerValue } from '../job/worker-value.ts';
import { readValues, withoutProgress } from '../shuffle/runs/run-file.ts';
import { DoesNotFitError } from '../support/errors.ts';
import { unlessCalledOff } from '../support/inline-task.ts';
import { formatSize } from '../support/sizes.ts';
import { total } from '../support/total.ts';
import { heapSizeOf } from '../values/heap-size.ts';
import { ChangeDetector, isLarge } from '../values/ownership/lock.ts';
import { buildLocked } from '../values/ownership/side-input.ts';
import type { TaskContext } from './context.ts';
import { plainMapIn, watchArrayProperties } from './guards/mistakes.ts';
import { mayChangeRecords } from './guards/owning.ts';
import type { TaskSpec } from './spec.ts';
import { TABLE_BYTES_PER_ROW } from './stored-sink.ts';

/** A side input in this worker. One that is the same in every round of a loop outlasts its stage, in the `LoopCache`. */
interface Side {
  made?: WorkerValue<unknown>['made'];
  /** That of the stage that is using it. */
  context: TaskContext;
  /** Watches those of its rows that could not be locked. */
  detector: ChangeDetector;
  /** What it took from its `Room`, if it is a join's table. */
  tableBytes: number;
  /** About what its rows take in memory. They are measured only in a loop. */
  bytes: number;
  /** Its key in the cache, if it may go there. */
  cacheKey?: string;
}

/** Builds the side inputs and `perWorker` values that one stage reads, before its first task in this worker. */
export class WorkerValues {
  private readonly spec: TaskSpec;
  private readonly context: TaskContext;
  /** The stage's reducer, its steps, and the shuffle that it writes to. */
  private readonly nodes: (StepNode | ShuffleNode)[];
  /** Each value, with a node that asked for it. */
  private readonly used: Map<WorkerValue<unknown>, Node>;
  private readonly sides: Side[] = [];

  constructor(spec: TaskSpec, context: TaskContext) {
    const { head, steps, sink } = spec.work;
    const ids = [spec.input.kind === 'shuffle' ? head : [], steps, sink.kind === 'shuffle' ? sink.node : []].flat();
    this.spec = spec;
    this.context = context;
    this.nodes = ids.map((id) => context.graph.vertex(id));
    this.used = new Map(this.nodes.flatMap((node) => (node.uses ?? []).map((value) => [value, node])));
  }

  /** Gives the milliseconds that the side inputs took. */
  async make(): Promise<number> {
    let milliseconds = 0;
    for (const [value, node] of this.used) {
      if (value.made) continue;
      takeCounts();
      const start = performance.now();
      try {
        value.made = value.source
          ? await this.makeSide(value, node)
          : { value: await unlessCalledOff(value.make([])), counts: takeCounts() };
      } catch (error) {
        throw this.context.blame(error, value.source ? 'a side input' : 'the set-up of a worker', node);
      }
      if (value.source) milliseconds += performance.now() - start;
    }
    return milliseconds;
  }

  /** Throws if the task changed what could not be locked. */
  finishTask(): void {
    for (const { detector } of this.sides) detector.check();
    const counts = [...this.used.keys()].map((value) => [this.context.graph.id(value), value.made?.counts]);
    this.context.result.setUpCounts = Object.fromEntries(counts);
  }

  /** A `perWorker` value lasts as long as its worker. */
  release(): void {
    for (const value of this.used.keys()) if (value.source) value.made = undefined;
    for (const side of this.sides.splice(0)) {
      this.context.loopCache.unreserve(side.bytes);
      if (side.made && side.cacheKey) this.context.loopCache.offer(side.cacheKey, side, side.bytes);
    }
  }

  private async makeSide(value: WorkerValue<unknown>, node: Node): Promise<Side['made']> {
    const { context } = this;
    const { graph, loopCache } = context;
    const paths = this.spec.sides[graph.id(value)];
    // A join's step asks for one of the job's side inputs only to pass it to the job's predicate.
    const onlyReads = (each: StepNode | ShuffleNode) =>
      each.isStrategy
        ? !each.uses?.includes(value)
        : !mayChangeRecords(each) && (each.kind === 'step' || !(each.reduce || each.combine));
    const isLocked = !value.origin.isStrategy && !this.nodes.every(onlyReads);
    const cacheKey = this.isLoopConstant(value) ? JSON.stringify([graph.id(value), isLocked, paths]) : undefined;
    const cached = cacheKey ? loopCache.take<Side>(cacheKey) : undefined;
    const side = cached ?? { context, detector: new ChangeDetector(), tableBytes: 0, bytes: 0, cacheKey };
    side.context = context;
    this.sides.push(side);
    loopCache.reserve(side.bytes);
    if (side.made) return side.made;

    const rows = rowsIn(paths, value.source?.keyed === true, side, this.measurer(side, value));
    const make = (given: Iterable<never>) =>
      value.make(watchArrayProperties(given, () => side.context.suspect(value, 'not an array')));
    let built: unknown;
    if (value.origin.isStrategy) built = value.make(rows, this.roomFor(side, node));
    else built = isLocked ? buildLocked(make, rows, side.detector, context.budgets.heap / 2) : make(rows);
    side.made = { value: await unlessCalledOff(built), counts: takeCounts() };
    const found = !value.origin.isStrategy && plainMapIn(side.made.value);
    if (found) context.suspect(value, 'plain Map', found);
    return side.made;
  }

  /** A job's `build` can read the side inputs that were made before it, so those must not change either. */
  private isLoopConstant(value: WorkerValue<unknown>): boolean {
    const earlier = [...this.used.keys()].filter(({ made, origin }) => made && !origin.isStrategy);
    const read = value.origin.isStrategy ? [value] : [value, ...earlier];
    return read.every((each) => this.context.graph.isLoopConstant(each, this.spec.work.rounds));
  }

  /** In a loop, the cache has to make room for the rows that a side input is built from. */
  private measurer(side: Side, { source, origin }: WorkerValue<unknown>): (values: unknown[]) => void {
    const { loopCache } = this.context;
    if (this.spec.work.rounds.length === 0) return () => {};
    return (values) => {
      if (side.made) return;
      const sizes = values.map(heapSizeOf);
      const bytes = total(sizes, (size) => size) + (TABLE_BYTES_PER_ROW * values.length) / (source?.keyed ? 2 : 1);
      side.bytes += bytes;
      loopCache.reserve(bytes);
      // A join locks a large value once it has used it often, so it must start counting afresh in each round.
      if (origin.isStrategy && sizes.some(isLarge)) side.cacheKey = undefined;
    };
  }

  /** A broadcast that the user asked for may overrun its share, since there is no other plan to fall back on. */
  private roomFor(side: Side, node: Node): Room {
    const owner = this.context.graph.ownerOf(node);
    const join = (owner && this.context.graph.joinNames.get(owner)) as string;
    const { broadcast, heap } = this.context.budgets;
    const limit = this.spec.work.autoBroadcasts.includes(join) ? broadcast : heap;
    const takenBefore = total(this.sides, ({ tableBytes }) => tableBytes);
    const take = (bytes: number) => {
      side.tableBytes += bytes;
      if (takenBefore + side.tableBytes <= limit) return;
      const message = `Join "${join}" cannot be broadcast: its table needs more than a worker's ${formatSize(limit)}. Raise --memory, or use --join ${join}=repartition.`;
      throw Object.assign(new DoesNotFitError(message), { join });
    };
    return { left: Math.max(0, broadcast - takenBefore), take };
  }
}

/** Rows, or [key, value] entries, read from disk at each pass. */
function rowsIn(paths: string[], keyed: boolean, side: Side, onBlock: (values: unknown[]) => void): Iterable<never> {
  return {
    *[Symbol.iterator]() {
      try {
        for (const values of readValues(paths, withoutProgress(side.context))) {
          onBlock(values);
          if (keyed) for (let i = 0; i < values.length; i += 2) yield [values[i], values[i + 1]] as never;
          else yield* values as never[];
        }
      } catch (error) {
        throw side.context.passing(error);
      }
    },
  };
}
