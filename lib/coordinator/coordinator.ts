import { mergeTallies } from '../formats/column-tally.ts';
import type { Row } from '../formats/input-format.ts';
import type { OutputColumn, OutputFormatName, Part, WriteOptions } from '../formats/output-format.ts';
import type { JoinNode, Node } from '../job/nodes.ts';
import { Planner, type Planning } from '../plan/planner.ts';
import type { Stage } from '../plan/stage.ts';
import type { JoinReport } from '../runners/events.ts';
import { type Runner, runsOf, total } from '../runners/runner.ts';
import { readValues } from '../shuffle/run-file.ts';
import { MillraceError } from '../support/errors.ts';

/** A finished job's rows, which are on disk until the run ends. */
export interface RunResult {
  rows: number;
  bytes: number;
  columns: OutputColumn[];
  /** Whether the job ends in an order of its own. */
  isOrdered: boolean;
  /** In order. It can be gone through more than once. */
  blocks: Iterable<Row[]>;
  /** The run's temporary folder. */
  folder: string;
  /** Has the workers encode the rows side by side, where that is possible. */
  encodeParts?(format: OutputFormatName, options: WriteOptions): Promise<Part[]>;
}

function isOrdered(node: Node): boolean {
  if (node.kind === 'step') return isOrdered(node.parents[0]);
  return node.kind === 'shuffle' && Boolean(node.ranged || node.single);
}

function declaredColumns(found: OutputColumn[], names: readonly string[]): OutputColumn[] {
  const stray = found.find(({ name }) => !names.includes(name));
  if (stray)
    throw new MillraceError(
      `The result has a column "${stray.name}" that is not among the job's: ${names.join(', ')}.`,
    );
  return names.map((name) => found.find((column) => column.name === name) ?? { name, type: 'text' });
}

/** Takes one job through its stages on a runner, and adds up what its tasks report. */
export class Execution {
  /** Every stage so far, feeders included. */
  readonly stages: Stage[] = [];
  private readonly planning: Omit<Planning, 'run' | 'defaultReducers'>;
  private readonly runner: Runner;

  constructor(planning: Omit<Planning, 'run' | 'defaultReducers'>, runner: Runner) {
    this.planning = planning;
    this.runner = runner;
  }

  async run(folder: string, columnNames?: readonly string[]): Promise<RunResult> {
    const { runner } = this;
    const planner = new Planner({
      ...this.planning,
      defaultReducers: (bytes) => runner.defaultReducers(bytes),
      run: async (stage) => {
        const results = await this.runStage(stage);
        return {
          bytes: total(results, ({ stats }) => stats.written.bytes),
          heapBytes: total(results, ({ heapBytes = 0 }) => heapBytes),
          samples: results.flatMap(({ sample }) => sample ?? []),
        };
      },
    });
    const stages = await planner.runAll();
    const files = await runner.localFiles(stages, runsOf);
    const results = stages.flatMap((id) => runner.results.get(id) ?? []);
    const found = mergeTallies(results.map(({ columns = [] }) => columns));
    return {
      rows: total(results, ({ stats }) => stats.written.rows),
      bytes: total(results, ({ stats }) => stats.written.bytes),
      columns: columnNames ? declaredColumns(found, columnNames) : found,
      isOrdered: isOrdered(this.planning.graph.root),
      blocks: { [Symbol.iterator]: () => readValues(files) as Generator<Row[]> },
      folder,
      encodeParts: runner.isLocal ? (format, options) => this.encodeParts(stages, format, options) : undefined,
    };
  }

  counters(): Record<string, number> {
    const totals = new Map<string, number>();
    for (const { stats } of [...this.runner.results.values()].flat()) {
      for (const [name, count] of Object.entries(stats.counters)) totals.set(name, (totals.get(name) ?? 0) + count);
    }
    return Object.fromEntries([...totals].sort());
  }

  joins(): JoinReport[] {
    const { graph } = this.planning;
    const results = [...this.runner.results.values()].flat();
    const volume = (meter: Node) => ({
      rows: total(results, ({ meters }) => meters[graph.id(meter)]?.rows ?? 0),
      bytes: total(results, ({ meters }) => meters[graph.id(meter)]?.bytes ?? 0),
    });
    return graph.choices
      .toSorted((a, b) => a.node - b.node)
      .map(({ node, ...choice }) => {
        const join = graph.node<JoinNode>(node);
        const [left, right] = join.parents.map(volume);
        return { name: graph.joinNames.get(join) as string, kind: join.joinKind, ...choice, left, right };
      });
  }

  private async runStage(stage: Stage) {
    const note = (each: Stage) => {
      if (each.source.kind === 'shuffle') each.source.feeders.forEach(note);
      this.stages.push(each);
    };
    note(stage);
    await this.runner.run(stage);
    return this.runner.results.get(stage.id) ?? [];
  }

  private async encodeParts(stages: number[], format: OutputFormatName, options: WriteOptions): Promise<Part[]> {
    const results = await this.runStage({
      id: this.stages.length + 1,
      label: `write ${format}`,
      source: { kind: 'stored', stages },
      sink: { kind: 'part', format, options },
      head: 0,
      steps: [],
      sides: [],
      joins: [],
      choices: [],
    });
    return results.flatMap(({ part }) => part ?? []);
  }
}
