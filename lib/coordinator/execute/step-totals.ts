// What a run's tasks counted at each step, gathered by the step and by the round of a loop.
import type { JoinNode, Node } from '../../core/job/nodes.ts';
import type { Graph } from '../../core/plan/graph.ts';
import type { Stage } from '../../core/plan/stage.ts';
import type { JoinMatches, Metered, TaskResult } from '../../core/task/spec.ts';

/** A stage and its tasks' results. Each task is there once, however many attempts it took. */
export interface FinishedStage {
  stage: Stage;
  results: TaskResult[];
}

/** What is known of one node in one round. A node outside any loop has one of these, with no rounds. */
export interface StepTotal extends Pick<Stage, 'rounds' | 'loop'> {
  rowsIn: number;
  rowsOut: number;
  /** For a join's side: what each task's meter saw. */
  meters: Metered[];
  /** For a join: what each task matched. */
  matches: JoinMatches[];
}

export class StepTotals {
  private readonly totals = new Map<Node, Map<string, StepTotal>>();

  constructor(finished: readonly FinishedStage[], graph: Graph) {
    for (const each of finished) this.add(each, graph);
  }

  /** A node's totals, one for each round in which it ran. */
  all(node: Node): StepTotal[] {
    return [...(this.totals.get(node)?.values() ?? [])];
  }

  /** A node's total in a round. What a loop does not change runs once, before it, and that total serves every round. */
  during(node: Node, rounds: readonly number[]): StepTotal | undefined {
    return (
      this.totals.get(node)?.get(`${rounds}`) ??
      (rounds.length > 0 ? this.during(node, rounds.slice(0, -1)) : undefined)
    );
  }

  private add({ stage, results }: FinishedStage, graph: Graph): void {
    const { source, sink } = stage;
    const head = graph.vertex(stage.head);
    const steps = stage.steps.map((id) => graph.vertex(id));
    // An input with several readers is read by a stage for each. One of them is enough.
    const isFirstRead = source.kind === 'input' && !this.totals.has(head);

    for (const { stats, rowsInto, meters, matches } of results) {
      if (isFirstRead) {
        this.entry(head, stage).rowsIn += stats.read.rows;
        this.entry(head, stage).rowsOut += stats.read.rows - (stats.droppedRows ?? 0);
      }
      if (source.kind === 'shuffle') this.entry(head, stage).rowsOut += rowsInto[0];
      for (const [i, step] of steps.entries()) {
        const entry = this.entry(step, stage);
        // The reader leaves rows out on behalf of the `where` that follows it.
        entry.rowsIn += rowsInto[i] + (i === 0 ? (stats.filteredRows ?? 0) : 0);
        entry.rowsOut += rowsInto[i + 1];
        if (!meters[i]) continue;
        entry.meters.push(meters[i]);
        // Every strategy ends in a meter, so its count is the join's own.
        const join = graph.ownerOf(step);
        if (join) this.entry(join, stage).rowsOut += rowsInto[i];
      }
      if (sink.kind === 'shuffle') this.entry(graph.vertex(sink.node), stage).rowsIn += rowsInto[steps.length];
      for (const [id, each] of Object.entries(matches))
        this.entry(graph.vertex<JoinNode>(id), stage).matches.push(each);
    }

    // A stage with no tasks still shows that its steps had no rows.
    for (const node of source.kind === 'stored' ? steps : [head, ...steps])
      this.entry(graph.ownerOf(node) ?? node, stage);
  }

  private entry(node: Node, { rounds, loop }: Pick<Stage, 'rounds' | 'loop'>): StepTotal {
    const byRound = this.totals.get(node) ?? new Map<string, StepTotal>();
    const entry = byRound.get(`${rounds}`) ?? { rounds, loop, rowsIn: 0, rowsOut: 0, meters: [], matches: [] };
    this.totals.set(node, byRound.set(`${rounds}`, entry));
    return entry;
  }
}
