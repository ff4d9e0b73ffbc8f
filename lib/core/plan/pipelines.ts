import type { LoopNode, Node } from '../job/nodes.ts';
import { assert } from '../support/assert.ts';
import type { Schedule } from './schedule.ts';
import { type Sink, type Source, type Stage, type StoredSide, stagesRead } from './stage.ts';

/** A stage in the making. It has one owner, who must end it or drop it. Until then, the files that it reads are kept. */
export interface Pipeline {
  head: Node;
  source: Source;
  steps: Node[];
  sides: StoredSide[];
}

/** A data set as the planner has it: what these pipelines give, one after another. */
export type Flow = Pipeline[];

/** The stages that hold all of a flow's records just as they are, if there are such. */
export function storedAs(flow: Flow): number[] | undefined {
  const [{ source, steps }] = flow;
  return flow.length === 1 && steps.length === 0 && source.kind === 'stored' ? source.stages : undefined;
}

/** One time through a loop, counted from 1. */
export interface Round {
  loop: LoopNode;
  number: number;
}

type ToStage = (pipeline: Pipeline, sink: Sink, branch: number, rounds: Round[]) => Stage;

/** Makes, copies and ends pipelines, so that each open one holds exactly one reference to the files that it reads. */
export class Pipelines {
  private readonly schedule: Schedule;
  private readonly toStage: ToStage;
  private readonly opened = new Set<Pipeline>();

  constructor(schedule: Schedule, toStage: ToStage) {
    this.schedule = schedule;
    this.toStage = toStage;
  }

  /** How many have been neither ended nor dropped. */
  get openCount(): number {
    return this.opened.size;
  }

  open(head: Node, source: Source, sides: StoredSide[] = [], steps: Node[] = []): Flow {
    const pipeline = { head, source, steps: [...steps], sides: [...sides] };
    this.schedule.retain(stagesRead(pipeline));
    this.opened.add(pipeline);
    return [pipeline];
  }

  copy(flow: Flow): Flow {
    return flow.flatMap(({ head, source, sides, steps }) => this.open(head, source, sides, steps));
  }

  drop(flow: Flow): void {
    for (const pipeline of flow) assert(this.opened.delete(pipeline), 'a pipeline is ended or dropped once');
    this.schedule.release(flow.flatMap(stagesRead));
  }

  addSides(flow: Flow, sides: StoredSide[]): void {
    for (const pipeline of flow) {
      assert(this.opened.has(pipeline), 'only an open pipeline gets a side input');
      const added = sides.filter(({ value }) => !pipeline.sides.some((side) => side.value === value));
      this.schedule.retain(added.flatMap(({ stages }) => stages));
      pipeline.sides.push(...added);
    }
  }

  /** Schedules a stage for each pipeline, and drops the flow. */
  end(flow: Flow, sink: Sink, rounds: Round[]): number[] {
    const stages = flow.map((pipeline, branch) => this.toStage(pipeline, sink, branch, rounds));
    for (const stage of stages) this.schedule.add(stage);
    this.drop(flow);
    return stages.map(({ id }) => id);
  }

  /** Has a node's flow written to disk, unless it is there already, and gives the flow that reads it back. */
  store(node: Node, flow: Flow, rounds: Round[], limit?: number): Flow {
    if (storedAs(flow)) return flow;
    const stages = this.end(flow, { kind: 'stored', keyed: node.keyed, limit }, rounds);
    return this.open(node, { kind: 'stored', stages });
  }
}
