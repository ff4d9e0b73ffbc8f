import type { Split } from '../formats/input-format.ts';
import type { JoinNode, Node, ShuffleNode } from '../job/nodes.ts';
import { type AskedStrategy, chooseStrategy, type Size } from './choose-join.ts';
import type { Graph } from './graph.ts';
import { boundariesFrom, type KeySample } from './ranges.ts';
import { budgets, type PlanSettings } from './settings.ts';
import type { Sink, Source, Stage } from './stage.ts';

/** What a finished stage stored. */
export interface Stored extends Size {
  samples: KeySample[];
}

export interface Planning {
  graph: Graph;
  settings: PlanSettings;
  requests: Map<JoinNode, AskedStrategy>;
  splits: Record<string, Split[]>;
  /** How many reducers suit a shuffle of about this many bytes, when the settings name no number. */
  defaultReducers(bytes: number): number;
  /** Runs a stage, after its feeders. Gives undefined when the job is only being explained. */
  run(stage: Stage): Promise<Stored | undefined>;
}

/** A stage in the making: where its records come from, and the steps so far. */
interface Pipeline {
  head: Node;
  from:
    | Exclude<Source, { kind: 'shuffle' }>
    | { kind: 'shuffle'; feeders: Pipeline[]; sink: Sink & { kind: 'shuffle' } };
  steps: Node[];
}

/**
 * Cuts a job into stages and has them run. It works back from the result, joining steps into one stage until it meets
 * a shuffle, an input or something stored. It plans as it goes, since a join's strategy can depend on real sizes.
 */
export class Planner {
  private readonly planning: Planning;
  private readonly finished = new Map<Node, { stages: number[]; stored?: Stored }>();
  private stageCount = 0;

  constructor(planning: Planning) {
    this.planning = planning;
  }

  /** Runs the whole job. Returns the stages that wrote its result, in order. */
  async runAll(): Promise<number[]> {
    return (await this.runInto(await this.trace(this.planning.graph.root, 0), { kind: 'result' })).stages;
  }

  private async runInto(pipelines: Pipeline[], sink: Sink): Promise<{ stages: number[]; stored?: Stored }> {
    const stages: number[] = [];
    const stored: Stored = { bytes: 0, heapBytes: 0, samples: [] };
    let ran = false;
    for (const pipeline of pipelines) {
      const stage = this.toStage(pipeline, sink);
      stages.push(stage.id);
      const part = await this.planning.run(stage);
      if (!part) continue;
      ran = true;
      stored.bytes += part.bytes;
      stored.heapBytes += part.heapBytes;
      stored.samples = stored.samples.concat(part.samples);
    }
    return { stages, stored: ran ? stored : undefined };
  }

  /** Writes a node's output to disk, once. */
  private async store(node: Node, sampleKeys = false): Promise<Stored | undefined> {
    if (!this.finished.has(node)) {
      const pipelines = await this.trace(node, 0);
      this.finished.set(node, await this.runInto(pipelines, { kind: 'stored', keyed: node.keyed, sampleKeys }));
    }
    return this.finished.get(node)?.stored;
  }

  /** The pipelines that give a node's output. `held` is the memory that side inputs further down them will take. */
  private async read(node: Node, held: number): Promise<Pipeline[]> {
    // A step with two readers runs once, so that its counters count once. An input is simply read again.
    if (node.kind !== 'input' && this.planning.graph.readers(node) > 1) await this.store(node);
    const done = this.finished.get(node);
    return done ? [{ head: node, from: { kind: 'stored', stages: done.stages }, steps: [] }] : this.trace(node, held);
  }

  private async trace(node: Node, heldBelow: number): Promise<Pipeline[]> {
    if (node.kind === 'input') {
      return [
        { head: node, from: { kind: 'input', name: node.name, splits: this.planning.splits[node.name] }, steps: [] },
      ];
    }
    if (node.kind === 'join') return this.read(await this.settle(node, heldBelow), heldBelow);
    let held = 0;
    for (const { source } of node.uses ?? []) held += (source && (await this.store(source))?.heapBytes) ?? 0;
    if (node.kind === 'shuffle') return [await this.traceShuffle(node, held)];
    const pipelines: Pipeline[] = [];
    for (const parent of node.parents) pipelines.push(...(await this.read(parent, held + heldBelow)));
    return node.kind === 'union' ? pipelines : pipelines.map((each) => ({ ...each, steps: [...each.steps, node] }));
  }

  private async traceShuffle(node: ShuffleNode, held: number): Promise<Pipeline> {
    const { graph, settings, defaultReducers } = this.planning;
    const [parent] = node.parents;
    const partitions = node.single ? 1 : (settings.reducers ?? defaultReducers(this.guessBytes(parent)));
    const sink: Sink = { kind: 'shuffle', node: graph.id(node), partitions };
    if (node.ranged && partitions > 1) {
      // Ranges have to be known before the first pair is shuffled, so the pairs are stored and sampled first.
      sink.boundaries = boundariesFrom((await this.store(parent, true))?.samples ?? [], partitions);
    }
    return { head: node, from: { kind: 'shuffle', feeders: await this.read(parent, held), sink }, steps: [] };
  }

  private async settle(join: JoinNode, held: number): Promise<Node> {
    const { graph, settings, requests } = this.planning;
    const parent = { left: join.parents[0], right: join.parents[1] };
    const choice = await chooseStrategy(
      join,
      graph.joinNames.get(join) as string,
      requests.get(join) as AskedStrategy,
      {
        threshold: settings.broadcastThreshold,
        room: Math.max(0, budgets(settings.memory).broadcast - held),
        guess: (side) => this.guessBytes(parent[side]),
        measure: (side) => this.store(parent[side]),
      },
    );
    return graph.choose({ ...choice, node: graph.id(join) });
  }

  /** The size of the files behind a node, supposing that combining leaves a tenth. */
  private guessBytes(node: Node): number {
    const known = this.finished.get(node)?.stored?.bytes;
    if (known !== undefined) return known;
    if (node.kind === 'input') return this.planning.splits[node.name].reduce((total, { bytes }) => total + bytes, 0);
    const behind = node.parents.reduce((total, parent) => total + this.guessBytes(parent), 0);
    const shrinks =
      node.kind === 'shuffle' ? node.aggregate || node.combine : node.kind === 'step' && node.operation.is === 'prune';
    return shrinks ? behind / 10 : behind;
  }

  private toStage({ head, from, steps }: Pipeline, sink: Sink): Stage {
    const { graph } = this.planning;
    const source: Source =
      from.kind === 'shuffle'
        ? {
            kind: 'shuffle',
            partitions: from.sink.partitions,
            feeders: from.feeders.map((each) => this.toStage(each, from.sink)),
          }
        : from;
    const nodes = [...(from.kind === 'shuffle' ? [head] : []), ...steps];
    const all = sink.kind === 'shuffle' ? [...nodes, graph.node(sink.node)] : nodes;
    const sides = new Set(all.flatMap(({ uses = [] }) => uses.flatMap((each) => each.source ?? [])));
    const joinOf = (node: Node) => graph.joinNames.get(graph.ownerOf(node) as JoinNode);

    const words = nodes.flatMap((node) => (joinOf(node) === undefined ? wordFor(node) : `join ${joinOf(node)}`));
    if (from.kind === 'input') words.unshift(`read ${from.name}`);
    const last = all.at(-1);
    if (sink.kind === 'shuffle' && last?.kind === 'shuffle')
      words.push(last.aggregate || last.combine ? 'combine' : 'sort');
    return {
      id: ++this.stageCount,
      label: words.filter((word, i) => word !== words[i - 1]).join(' → ') || 'copy',
      joins: [...new Set(all.flatMap((node) => joinOf(node) ?? []))],
      source,
      head: graph.id(head),
      steps: steps.map((step) => graph.id(step)),
      sides: [...sides].map((node) => ({ node: graph.id(node), stages: this.finished.get(node)?.stages ?? [] })),
      sink,
      choices: [...graph.choices],
    };
  }
}

function wordFor(node: Node): string[] {
  if (node.kind === 'shuffle') return [node.label];
  if (node.kind !== 'step' || node.operation.is === 'meter' || node.operation.is === 'prune') return [];
  return [node.operation.is === 'filter' ? 'filter' : 'map'];
}
