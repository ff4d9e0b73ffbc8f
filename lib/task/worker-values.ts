import { takeCounts } from '../job/counter.ts';
import type { Node, ShuffleNode, StepNode } from '../job/nodes.ts';
import type { Room, WorkerValue } from '../job/worker-value.ts';
import type { Graph } from '../plan/graph.ts';
import { readValues, withoutProgress } from '../shuffle/runs/run-file.ts';
import { DoesNotFitError } from '../support/errors.ts';
import { formatSize } from '../support/sizes.ts';
import { ChangeDetector } from '../values/ownership/lock.ts';
import type { TaskContext } from './context.ts';
import { watchArrayProperties } from './operators/mistakes.ts';
import { buildLocked, mayChangeRecords } from './operators/owning.ts';
import type { TaskSpec } from './spec.ts';

/** Builds the side inputs and `perWorker` values that one stage reads, before its first task in this worker. */
export class WorkerValues {
  private readonly graph: Graph;
  private readonly spec: TaskSpec;
  private readonly context: TaskContext;
  /** The stage's reducer, its steps, and the shuffle that it writes to. */
  private readonly nodes: (StepNode | ShuffleNode)[];
  /** Each value, with a node that asked for it. */
  private readonly used: Map<WorkerValue<unknown>, Node>;
  private readonly detector = new ChangeDetector();
  /** The memory that the tables of broadcast joins have taken. */
  private bytesTaken = 0;

  constructor(graph: Graph, spec: TaskSpec, context: TaskContext) {
    const { head, steps, sink } = spec.work;
    const ids = [spec.input.kind === 'shuffle' ? head : [], steps, sink.kind === 'shuffle' ? sink.node : []].flat();
    this.graph = graph;
    this.spec = spec;
    this.context = context;
    this.nodes = ids.map((id) => graph.vertex(id));
    this.used = new Map(this.nodes.flatMap((node) => (node.uses ?? []).map((value) => [value, node])));
  }

  async make(): Promise<void> {
    for (const [value, node] of this.used) {
      if (value.made) continue;
      takeCounts();
      if (value.source) this.context.clock.start();
      try {
        value.made = { value: await this.build(value, node), counts: takeCounts() };
      } catch (error) {
        throw this.context.blame(error, value.source ? 'a side input' : 'the set-up of a worker', node);
      }
      if (value.source) this.context.clock.stop();
    }
  }

  /** Throws if the task changed what could not be locked. */
  finishTask(): void {
    this.detector.check();
    const counts = [...this.used.keys()].map((value) => [this.graph.id(value), value.made?.counts]);
    this.context.result.setUpCounts = Object.fromEntries(counts);
  }

  /** A `perWorker` value lasts as long as its worker. */
  release(): void {
    for (const value of this.used.keys()) if (value.source) value.made = undefined;
  }

  private build(value: WorkerValue<unknown>, node: Node): unknown {
    if (!value.source) return value.make([]);
    const rows = this.rowsIn(this.spec.sides[this.graph.id(value)], value.source.keyed);
    if (value.origin.isStrategy) return value.make(rows, this.roomFor(node));
    const make = (given: Iterable<never>) =>
      value.make(watchArrayProperties(given, () => this.context.suspect(value, 'not an array')));
    const onlyReads = (each: StepNode | ShuffleNode) =>
      !mayChangeRecords(each) && (each.kind === 'step' || each.isStrategy || !(each.reduce || each.combine));
    return this.nodes.every(onlyReads) ? make(rows) : buildLocked(make, rows, this.detector);
  }

  /** A broadcast that the user asked for may overrun its share, since there is no other plan to fall back on. */
  private roomFor(node: Node): Room {
    const owner = this.graph.ownerOf(node);
    const join = (owner && this.graph.joinNames.get(owner)) as string;
    const { broadcast, heap } = this.context.budgets;
    const limit = this.spec.work.autoBroadcasts.includes(join) ? broadcast : heap;
    const take = (bytes: number) => {
      this.bytesTaken += bytes;
      if (this.bytesTaken <= limit) return;
      const message = `Join "${join}" cannot be broadcast: its table needs more than a worker's ${formatSize(limit)}. Raise --memory, or use --join ${join}=repartition.`;
      throw Object.assign(new DoesNotFitError(message), { join });
    };
    return { left: Math.max(0, broadcast - this.bytesTaken), take };
  }

  /** Rows, or [key, value] entries, read from disk at each pass. */
  private rowsIn(paths: string[], keyed: boolean): Iterable<never> {
    const { context } = this;
    return {
      *[Symbol.iterator]() {
        try {
          for (const values of readValues(paths, withoutProgress(context))) {
            if (keyed) for (let i = 0; i < values.length; i += 2) yield [values[i], values[i + 1]] as never;
            else yield* values as never[];
          }
        } catch (error) {
          throw context.passing(error);
        }
      },
    };
  }
}
