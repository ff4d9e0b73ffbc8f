import type { Node } from '../job/nodes.ts';
import type { Schedule } from './schedule.ts';
import { type Sink, type Source, type Stage, type StoredSide, stagesRead } from './stage.ts';

/** A stage in the making. It has one owner, and a claim on the files that it reads until it is dropped. */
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

type ToStage = (pipeline: Pipeline, sink: Sink, branch: number) => Stage;

/** Makes, copies and ends pipelines, and keeps the schedule's claims in step with them. */
export class Pipelines {
  private readonly schedule: Schedule;
  private readonly toStage: ToStage;

  constructor(schedule: Schedule, toStage: ToStage) {
    this.schedule = schedule;
    this.toStage = toStage;
  }

  open(head: Node, source: Source, sides: StoredSide[] = []): Flow {
    return this.copy([{ head, source, steps: [], sides }]);
  }

  copy(flow: Flow): Flow {
    this.schedule.claim(flow.flatMap(stagesRead));
    return flow.map((each) => ({ ...each, steps: [...each.steps], sides: [...each.sides] }));
  }

  drop(flow: Flow): void {
    this.schedule.unclaim(flow.flatMap(stagesRead));
  }

  addSides(flow: Flow, sides: StoredSide[]): void {
    for (const pipeline of flow) {
      const added = sides.filter(({ value }) => !pipeline.sides.some((side) => side.value === value));
      this.schedule.claim(added.flatMap(({ stages }) => stages));
      pipeline.sides.push(...added);
    }
  }

  /** Schedules a stage for each pipeline, and drops the flow. */
  end(flow: Flow, sink: Sink): number[] {
    const stages = flow.map((pipeline, branch) => this.toStage(pipeline, sink, branch));
    for (const stage of stages) this.schedule.add(stage);
    this.drop(flow);
    return stages.map(({ id }) => id);
  }

  /** Has a node's flow written to disk, unless it is there already, and gives the flow that reads it back. */
  store(node: Node, flow: Flow, limit?: number): Flow {
    if (storedAs(flow)) return flow;
    return this.open(node, { kind: 'stored', stages: this.end(flow, { kind: 'stored', keyed: node.keyed, limit }) });
  }
}
