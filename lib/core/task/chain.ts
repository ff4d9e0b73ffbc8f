import type { JoinNode, Push, StepNode } from '../job/nodes.ts';
import type { Work } from '../plan/stage.ts';
import { assert } from '../support/assert.ts';
import { specialised } from '../support/specialise.ts';
import type { TaskContext } from './context.ts';
import { show } from './failure.ts';
import { guardedStep } from './guards/guards.ts';
import type { SinkOperator } from './io.ts';
import type { Operator } from './operators/operators.ts';

type Link = Omit<Operator, 'end'> & SinkOperator;

/** Whether a step gives exactly one record for each that it takes. */
const isOneToOne = ({ operation }: StepNode): boolean =>
  ['select', 'selectAsync', 'mapValues', 'keyBy', 'place', 'meter'].includes(operation.is);

const counting =
  (push: Push, received: { rows: number }): Push =>
  (a, b) => {
    received.rows++;
    push(a, b);
  };

function counted(link: Link): Link {
  const received = { rows: 0 };
  return link.received ? link : { ...link, received, push: specialised(counting)(link.push, received) };
}

/**
 * A stage's steps, each pushing to the next, and the last to the output. It counts the records on the way. It serves all
 * the stage's tasks in a worker, so that optimised code is used again. Between tasks it holds no records.
 */
export class Chain {
  readonly push: Push;
  /** If the first step is async, this must be waited for after each record. */
  readonly whenReady: Operator['whenReady'];
  private readonly context: TaskContext;
  private readonly links: Link[] = [];
  /** The joins that the stage does a part of. */
  private readonly joins: JoinNode[];

  constructor({ head, steps: ids }: Work, output: SinkOperator, context: TaskContext, { isAfterReduce = false } = {}) {
    const { graph } = context;
    const steps = ids.map((id) => graph.vertex<StepNode>(id));
    for (let i = steps.length; i >= 0; i--) {
      const link = steps[i] ? guardedStep(steps[i], i, this.links[0].push, context) : output;
      // Counting has a cost, so it is left out where the number is known from the reader or from the step before.
      const isKnown = i === 0 ? !isAfterReduce : isOneToOne(steps[i - 1]);
      this.links.unshift(isKnown ? link : counted(link));
    }
    assert(
      this.links.every(({ whenReady }, i) => !whenReady || (i === 0 && !isAfterReduce)),
      'an async step comes first in a map task',
    );
    this.push = this.links[0].push;
    this.whenReady = this.links[0].whenReady;
    this.context = context;
    this.joins = [...new Set([head, ...ids].flatMap((id) => graph.ownerOf(graph.vertex(id)) ?? []))];
    // A task that failed may have left some of its matches behind.
    for (const join of this.joins) graph.tallyOf(join).take();
  }

  /** Has each step pass on what it still holds, and the output write it. */
  async end(): Promise<void> {
    for (const link of this.links) {
      this.context.checkNothingSwallowed();
      await link.end?.();
    }
    this.context.checkNothingSwallowed();
    this.reportRows();
  }

  /** Moves the steps' counts of records, and the joins' counts of matches, into the task's result. */
  private reportRows(): void {
    const { result, graph } = this.context;
    const { read, droppedRows = 0, filteredRows = 0 } = result.stats;
    let rows = read.rows - droppedRows - filteredRows;
    for (const { received } of this.links) {
      rows = received?.rows ?? rows;
      result.rowsInto.push(rows);
      if (received) received.rows = 0;
    }
    for (const join of this.joins) {
      const { left, right, commonKey } = graph.tallyOf(join).take();
      result.matches[graph.id(join)] = { left, right };
      if (result.hotKey && commonKey) result.hotKey.key = show(commonKey.key);
    }
  }
}
