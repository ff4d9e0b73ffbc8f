import {
  type InputNode,
  isAsyncStep,
  type JoinNode,
  type LoopNode,
  type Node,
  type ShuffleNode,
} from '../job/nodes.ts';
import { WorkerValue } from '../job/worker-value.ts';
import type { Side } from '../join/sides.ts';
import { assert } from '../support/assert.ts';
import { MillraceError } from '../support/errors.ts';
import { formatCount, plural } from '../support/sizes.ts';
import { type AskedStrategy, chooseStrategy, type JoinChoice } from './choose-join.ts';
import type { Graph } from './graph.ts';
import { generousShare, likelyShare, sizeGuesser } from './guess.ts';
import { describeStage, type PlaceOf } from './labels.ts';
import type { Output } from './outputs.ts';
import { type Flow, type Pipeline, Pipelines, type Round, storedAs } from './pipelines.ts';
import { limitAhead } from './row-filters.ts';
import { Schedule } from './schedule.ts';
import { budgets, type PlanSettings } from './settings.ts';
import type { InputSource, Sink, Stage, StoredSide } from './stage.ts';
import { dependenciesFirst, type Vertex } from './walk.ts';

/** A stage's steps call one another, so too many would overflow the stack. Past these limits the rows are stored first. */
const MOST_STEPS = 1000;
const MOST_BRANCHES = 64;
/** A nested loop takes some seconds for this many. */
const MANY_PAIRS = 1e9;
/** With fewer held rows, storing the other side to count it would cost about as much as testing the pairs. */
const FEW_HELD_ROWS = 100;

export interface Planning {
  graph: Graph;
  settings: PlanSettings;
  asked: Map<JoinNode, AskedStrategy>;
  sources: Map<InputNode, InputSource>;
  placeOf: PlaceOf;
  /** How many reducers suit a shuffle of about this many bytes, when the settings name no number. */
  defaultReducers(bytes: number): number;
  /** How the last stages write this output. Without one, they store its rows. */
  encodingOf?(output: Output): object | undefined;
  /** Whether a `limit` may leave the rest of an input unread. */
  mayStopReading?: boolean;
  /** The id of the first stage. */
  firstStage?: number;
}

/** A part of the graph that is planned together: the whole job, the steps that carry out a join, or one round of a loop. */
interface Scope {
  /** The round of each loop that it is inside. */
  rounds: Round[];
  /** The flows that come into it from outside. */
  given: Map<Vertex, Promise<Flow>>;
  /** How many times each vertex is read within it. */
  readers: Map<Vertex, number>;
  /** For each vertex with several readers, a flow for each that has yet to read it. */
  shares: Map<Vertex, Promise<Flow[]>>;
}

const nodeOf = (vertex: Vertex): Node => (vertex instanceof WorkerValue ? (vertex.source as Node) : vertex);

/**
 * Cuts a job into stages. It works back from the outputs, visiting each vertex once and joining steps into one stage
 * until it meets a shuffle. It plans as far ahead as it can, and waits on the schedule only for a size or a loop's test.
 */
export class Planner {
  readonly schedule = new Schedule();
  readonly choices = new Map<JoinNode, JoinChoice>();
  readonly warnings: string[] = [];
  /** The stages that write each output, in order. It is filled by the time that the schedule ends. */
  outputs: number[][] = [];
  nextStage: number;
  private readonly planning: Planning;
  private readonly generousSize: (node: Node) => number;
  private readonly likelySize: (node: Node) => number;
  private readonly pipelines = new Pipelines(this.schedule, (...given) => this.toStage(...given));
  /** How many flows that nothing reads are still being traced. */
  private flowsToDrop = 0;

  constructor(planning: Planning) {
    this.planning = planning;
    this.generousSize = sizeGuesser(planning.sources, generousShare);
    this.likelySize = sizeGuesser(planning.sources, likelyShare);
    this.nextStage = planning.firstStage ?? 1;
  }

  /** Begins to add stages to the schedule, and ends the schedule once every output is written. */
  start(): void {
    this.planOutputs().then(
      () => this.schedule.end(),
      (error) => this.schedule.end({ error }),
    );
  }

  private async planOutputs(): Promise<void> {
    const { graph, encodingOf } = this.planning;
    const flows = this.planScope(
      graph.outputs.map(({ node }) => node),
      [],
    );
    const written = graph.outputs.map(async (output, i) => {
      const encoding = encodingOf?.(output);
      const stages = this.pipelines.end(await flows[i], { kind: 'result', encoding }, []);
      // An output's files are never freed. They go with the run's folder.
      this.schedule.retain(stages);
      await this.schedule.storedSize(stages);
      return stages;
    });
    this.outputs = await Promise.all(written);
    assert(this.pipelines.openCount === 0 || this.flowsToDrop > 0, 'a finished plan leaves no pipeline open');
  }

  private planScope(targets: Vertex[], rounds: Round[], given = new Map<Vertex, Promise<Flow>>()): Promise<Flow>[] {
    const needsOf = (vertex: Vertex) => (given.has(vertex) ? [] : this.planning.graph.needsOf(vertex));
    const readers = new Map<Vertex, number>();
    for (const read of [targets, ...Array.from(dependenciesFirst(targets, needsOf), needsOf)].flat())
      readers.set(read, (readers.get(read) ?? 0) + 1);
    for (const [vertex, flow] of given) if (!readers.has(vertex)) this.dropOnceKnown(flow);
    const scope = { rounds, given, readers, shares: new Map() };
    return targets.map((target) => this.read(target, scope));
  }

  /** Gives a flow that belongs to this reader alone. Any failure ends the schedule at once, whoever was waiting for it. */
  private read(vertex: Vertex, scope: Scope): Promise<Flow> {
    const readers = scope.readers.get(vertex) as number;
    const traced = () => scope.given.get(vertex) ?? this.trace(vertex, scope);
    if (readers > 1 && !scope.shares.has(vertex)) scope.shares.set(vertex, this.share(vertex, traced(), scope));
    const flow = scope.shares.get(vertex)?.then((flows) => flows.pop() as Flow) ?? traced();
    flow.catch((error) => this.schedule.end({ error }));
    return flow;
  }

  /** A step with two readers runs once, so that its counters count once. An input is simply read again. */
  private async share(vertex: Vertex, traced: Promise<Flow>, scope: Scope): Promise<Flow[]> {
    const readers = scope.readers.get(vertex) as number;
    const flow = await traced;
    const isInput = flow.length === 1 && flow[0].source.kind === 'input' && flow[0].steps.length === 0;
    const shared = isInput ? flow : this.pipelines.store(nodeOf(vertex), flow, scope.rounds);
    return [shared, ...Array.from({ length: readers - 1 }, () => this.pipelines.copy(shared))];
  }

  /** Plans all that a vertex needs, and gives the flow of its records. */
  private async trace(vertex: Vertex, scope: Scope): Promise<Flow> {
    // Waiting empties the call stack, which a long plan would otherwise overflow.
    await undefined;
    const { graph, sources } = this.planning;
    const { rounds } = scope;
    const needs = graph.needsOf(vertex);
    const flows = needs.map((need) => this.read(need, scope));
    if (vertex instanceof WorkerValue) return this.pipelines.store(nodeOf(vertex), await flows[0], rounds);
    if (vertex.kind === 'input') return this.pipelines.open(vertex, sources.get(vertex) as InputSource);
    if (vertex.kind === 'join') return this.traceJoin(vertex, needs, flows, rounds);
    if (vertex.kind === 'loop') return this.traceLoop(vertex, needs, flows, rounds);

    const read = await Promise.all(flows);
    let flow = read.slice(0, vertex.parents.length).flat();
    if (vertex.kind === 'union') return flow.length > MOST_BRANCHES ? this.pipelines.store(vertex, flow, rounds) : flow;
    // Only the reading of stored records can pause for an async step, so such a step starts a stage.
    if (isAsyncStep(vertex) || flow.some(({ steps }) => steps.length >= MOST_STEPS))
      flow = this.pipelines.store(vertex.parents[0], flow, rounds);
    const sideFlows = read.slice(1);
    const sides = sideFlows.map((side, i) => ({ value: graph.id(needs[i + 1]), stages: storedAs(side) as number[] }));
    this.pipelines.addSides(flow, sides);
    if (vertex.kind === 'shuffle') flow = this.shuffle(vertex, flow, sides, rounds);
    else for (const { steps } of flow) steps.push(vertex);
    this.pipelines.drop(sideFlows.flat());
    return flow;
  }

  private shuffle(node: ShuffleNode, flow: Flow, sides: StoredSide[], rounds: Round[]): Flow {
    const { graph, settings, defaultReducers } = this.planning;
    const reducers = node.single ? 1 : (settings.reducers ?? defaultReducers(this.generousSize(node.parents[0])));
    const ranged = Boolean(node.ranged) && reducers > 1;
    const sink: Sink = { kind: 'shuffle', node: graph.id(node), partitions: ranged ? 1 : reducers, ranged };
    const stages = this.pipelines.end(flow, sink, rounds);
    return this.pipelines.open(node, { kind: 'shuffle', stages, reducers, ranged }, sides);
  }

  private async traceJoin(join: JoinNode, needs: Vertex[], flows: Promise<Flow>[], rounds: Round[]): Promise<Flow> {
    const { graph, settings, asked } = this.planning;
    const place = (side: Side) => (side === 'left' ? 0 : 1);
    const measure = async (side: Side, limit?: number) => {
      const { flow, size } = await this.measure(join.parents[place(side)], await flows[place(side)], rounds, limit);
      flows[place(side)] = Promise.resolve(flow);
      return size;
    };
    const choice = await chooseStrategy(join, graph.joinNames.get(join) as string, asked.get(join) as AskedStrategy, {
      threshold: settings.broadcastThreshold,
      workers: this.planning.defaultReducers(this.generousSize(join)),
      sources: this.planning.sources,
      guess: (side) => this.likelySize(join.parents[place(side)]),
      measure,
      roomFor: async (side) => {
        const sidesOfOther = (await flows[1 - place(side)]).flatMap(({ sides }) => sides);
        const taken = await this.schedule.storedSize([...new Set(sidesOfOther.flatMap(({ stages }) => stages))]);
        return Math.max(0, budgets(settings.memory).broadcast - (taken?.heapBytes ?? 0));
      },
    });
    this.choices.set(join, choice);
    if (choice.strategy === 'nested-loop' && ((await measure(choice.held))?.rows ?? 0) >= FEW_HELD_ROWS) {
      const rows = [(await measure('left'))?.rows ?? 0, (await measure('right'))?.rows ?? 0];
      if (rows[0] * rows[1] > MANY_PAIRS) await this.spreadPairs(join, flows, rows, rounds);
    }
    const given = new Map<Vertex, Promise<Flow>>();
    for (const [i, need] of needs.entries()) given.has(need) ? this.dropOnceKnown(flows[i]) : given.set(need, flows[i]);
    return this.planScope([graph.expand(join, choice.strategy, choice.held)], rounds, given)[0];
  }

  /** A small file may hold hours of a nested loop's work. So this warns, and stores the sides in a file for each task. */
  private async spreadPairs(join: JoinNode, flows: Promise<Flow>[], rows: number[], rounds: Round[]): Promise<void> {
    const { graph, defaultReducers } = this.planning;
    const pairs = rows[0] * rows[1];
    const remedy =
      join.condition.on === 'predicate'
        ? 'If it can, use join on a key, or look ranges up in a sorted side input: see "A join on ranges" in docs/recipes.md.'
        : 'Another strategy would test far fewer.';
    if (rounds.every(({ number }) => number === 1))
      this.warnings.push(
        `Join "${graph.joinNames.get(join)}" will test ${formatCount(pairs)} pairs of rows (${rows.map(formatCount).join(' by ')}). ${remedy}`,
      );
    // Testing a pair takes about as long as shuffling a byte.
    const tasks = 4 * defaultReducers(pairs);
    for (const [i, node] of join.parents.entries()) {
      const sink: Sink = { kind: 'stored', keyed: node.keyed, rowsPerFile: Math.ceil(rows[i] / tasks) };
      const stages = this.pipelines.end(await flows[i], sink, rounds);
      flows[i] = Promise.resolve(this.pipelines.open(node, { kind: 'stored', stages }));
    }
  }

  /** Stores a flow to learn its size. If that passes the limit, the attempt is given up and the flow is as it was. */
  private async measure(node: Node, flow: Flow, rounds: Round[], limit?: number) {
    // Giving up would mean calling a service again for the same rows.
    const mustFinish = flow.some(({ steps }) => steps.some(isAsyncStep));
    const stored = this.pipelines.store(node, this.pipelines.copy(flow), rounds, mustFinish ? undefined : limit);
    const stages = storedAs(stored) as number[];
    const size = await this.schedule.storedSize(stages);
    if (size?.isCutShort) this.schedule.discard(stages);
    this.pipelines.drop(size?.isCutShort ? stored : flow);
    return { flow: size?.isCutShort ? flow : stored, size };
  }

  private async traceLoop(loop: LoopNode, needs: Vertex[], flows: Promise<Flow>[], rounds: Round[]): Promise<Flow> {
    const { pipelines, schedule } = this;
    const stored = (vertices: Vertex[], each: Promise<Flow>[], within: Round[]) =>
      Promise.all(vertices.map(async (vertex, i) => pipelines.store(nodeOf(vertex), await each[i], within)));
    const ends = [loop.next, loop.unsettled ?? []].flat();
    let [state, ...constants] = await stored(needs, flows, rounds);

    for (let round = 1; round <= loop.maxRounds; round++) {
      const given = new Map(constants.map((flow, i) => [needs[i + 1], Promise.resolve(pipelines.copy(flow))]));
      given.set(loop.previous, Promise.resolve(state));
      const within = [...rounds, { loop, number: round }];
      const outcome = await stored(ends, this.planScope(ends, within, given), within);
      state = outcome[0];
      const last = await schedule.storedSize(storedAs(outcome[ends.length - 1]) as number[]);
      pipelines.drop(outcome[1] ?? []);
      if (!last || (loop.unsettled && last.rows === 0)) break;
      if (round === loop.maxRounds && loop.unsettled) this.reachedLimit(loop, last.rows);
    }
    pipelines.drop(constants.flat());
    return state;
  }

  private reachedLimit({ maxRounds, atLimit, site }: LoopNode, rows: number): void {
    const place = site && this.planning.placeOf(site);
    const message = `The loop${place ? ` at ${place}` : ''} has not settled after ${plural(maxRounds, 'round')}: untilEmpty still has ${plural(rows, 'row')}.`;
    if (atLimit === 'fail') throw new MillraceError(`${message} Raise maxRounds, or set atLimit: 'warn' to go on.`);
    this.warnings.push(message);
  }

  /** Drops a flow that turns out to have no reader, so that the files behind it can be freed. */
  private dropOnceKnown(flow: Promise<Flow>): void {
    this.flowsToDrop++;
    flow
      .then((known) => this.pipelines.drop(known))
      .catch((error) => this.schedule.end({ error }))
      .finally(() => this.flowsToDrop--);
  }

  private toStage(pipeline: Pipeline, sink: Sink, branch: number, rounds: Round[]): Stage {
    const { graph, placeOf, mayStopReading } = this.planning;
    const { head, steps, sides } = pipeline;
    let { source } = pipeline;
    const mostRows = mayStopReading ? limitAhead(steps) : undefined;
    if (source.kind === 'input' && mostRows !== undefined)
      source = { ...source, splits: source.splits.map((split) => ({ ...split, mostRows })) };
    const loop = rounds.at(0)?.loop;
    const owners = new Set(steps.flatMap((step) => graph.ownerOf(step) ?? []));
    const autoBroadcasts = [...owners].filter((join) => {
      const choice = this.choices.get(join);
      return choice?.isAuto && choice.strategy === 'broadcast';
    });
    return {
      id: this.nextStage++,
      head: graph.id(head),
      steps: steps.map((step) => graph.id(step)),
      branch,
      rounds: rounds.map(({ number }) => number),
      loop: loop && { id: graph.id(loop), place: loop.site && placeOf(loop.site) },
      source,
      sides,
      sink,
      autoBroadcasts: autoBroadcasts.map((join) => graph.joinNames.get(join) as string),
      ...describeStage(pipeline, sink, graph, placeOf),
    };
  }
}
