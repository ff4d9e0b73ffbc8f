import type { Job } from '../job/job.ts';
import type { InputNode, JoinNode, LoopNode, Node, RoundNode } from '../job/nodes.ts';
import { Rows } from '../job/rows.ts';
import type { TableSchema } from '../job/table.ts';
import { WorkerValue } from '../job/worker-value.ts';
import type { Side } from '../join/sides.ts';
import { expandJoin, type Strategy } from '../join/strategies.ts';
import { JoinTally } from '../join/tally.ts';
import { UsageError } from '../support/errors.ts';
import { formatCount } from '../support/sizes.ts';
import { withOurWay } from './other-names.ts';
import { type Finish, type Output, outputsOf } from './outputs.ts';
import { paramValues } from './params.ts';
import { isInput, rowFiltersOf } from './row-filters.ts';
import { dependenciesFirst, partsOf, type Vertex } from './walk.ts';

const MAX_STEPS = 100_000;

/** Such as `12`, or `12/broadcast/right/3` for a part of join 12 when it is carried out that way. */
export type VertexId = string;

/**
 * A job's data sets and side inputs, each with an id. Every worker builds its own from the same job and parameters,
 * so an id means the same vertex in every process.
 */
export class Graph {
  readonly outputs: Output[];
  /** As the job wrote them, each after what it is made from. */
  readonly vertices: Vertex[];
  /** The table that each input node reads. An input has a node, and a filter, for each `where` that is called on it. */
  readonly tables = new Map<InputNode, TableSchema>();
  readonly joinNames = new Map<JoinNode, string>();
  private readonly byId = new Map<VertexId, Vertex>();
  private readonly ids = new Map<Vertex, VertexId>();
  private readonly expansions = new Map<string, Node>();
  private readonly owners = new Map<Vertex, JoinNode>();
  private readonly tallies = new Map<JoinNode, JoinTally>();
  /** For each vertex in the body of a loop, the rounds that it changes with. */
  private readonly rounds = new Map<Vertex, RoundNode[]>();

  constructor(job: Job, params: Record<string, string>, finish: Finish = (rows) => rows) {
    const inputOf = (name: string) => [name, new Rows({ kind: 'input', keyed: false, parents: [], name })];
    const inputs = Object.fromEntries(Object.keys(job.inputs).map(inputOf));
    try {
      this.outputs = outputsOf(job.plan(inputs, paramValues(job, params)), job.inputs, finish);
    } catch (error) {
      throw withOurWay(error);
    }
    const ends = this.outputs.map(({ node }) => node);
    this.vertices = this.register(ends, '');
    if (this.vertices.length > MAX_STEPS) {
      throw new UsageError(
        `The plan has ${formatCount(this.vertices.length)} steps, and the limit is ${formatCount(MAX_STEPS)}. To repeat steps, use loop.`,
      );
    }
    if (ends.some((node) => this.rounds.has(node)))
      throw new UsageError("A data set from inside a loop's round is used outside it. Use what loop returns.");
    this.nameJoins();
    const filters = rowFiltersOf(this.vertices, ends);
    for (const input of this.vertices.filter(isInput))
      this.tables.set(input, { ...job.inputs[input.name].schema, filter: filters.get(input) });
  }

  id(vertex: Vertex): VertexId {
    return this.ids.get(vertex) as VertexId;
  }

  vertex<Kind extends Vertex = Node>(id: VertexId): Kind {
    const [, join, strategy, held] = (!this.byId.has(id) && /^(.+)\/(.+)\/(.+)\/\d+$/.exec(id)) || [];
    if (join) this.expand(this.vertex(join), strategy as Strategy, held as Side);
    return this.byId.get(id) as Kind;
  }

  /** The join that a vertex is a part of. */
  ownerOf(vertex: Vertex): JoinNode | undefined {
    return this.owners.get(vertex);
  }

  /** Where a join's steps count their matches in this process, whichever strategy they belong to. */
  tallyOf(join: JoinNode): JoinTally {
    const tally = this.tallies.get(join) ?? new JoinTally();
    this.tallies.set(join, tally);
    return tally;
  }

  /** Whether it is worked out again in each round of some loop. */
  isInLoop(vertex: Vertex): boolean {
    return this.rounds.has(vertex);
  }

  /** Whether a stage that runs in these rounds is in a loop, and reads the same of this vertex in every round. */
  isLoopConstant(vertex: Vertex, rounds: readonly number[]): boolean {
    return rounds.length > 0 && !this.rounds.has(vertex);
  }

  /** The last of the steps that carry out a join in this way. */
  expand(join: JoinNode, strategy: Strategy, held: Side): Node {
    const prefix = `${this.id(join)}/${strategy}/${held}/`;
    const known = this.expansions.get(prefix);
    if (known) return known;
    const expansion = expandJoin(join, strategy, held, this.tallyOf(join));
    this.expansions.set(prefix, expansion);
    for (const part of this.register([expansion], prefix)) this.owners.set(part, join);
    return expansion;
  }

  /** The data sets and side inputs that must be there before a vertex can be. For a loop: before its first round. */
  needsOf(vertex: Vertex): Vertex[] {
    const isLoop = !(vertex instanceof WorkerValue) && vertex.kind === 'loop';
    const needs = isLoop ? [...vertex.parents, ...this.constantsOf(vertex)] : partsOf(vertex);
    return needs.filter((each) => !(each instanceof WorkerValue) || each.source);
  }

  /** What the body of a loop reads that is the same in every round. */
  private constantsOf(loop: LoopNode): Vertex[] {
    const changes = (vertex: Vertex) => this.rounds.get(vertex)?.includes(loop.previous);
    const ends = [loop.next, loop.unsettled ?? []].flat();
    return [...dependenciesFirst(ends, (each) => (changes(each) ? this.needsOf(each) : []))].filter(
      (each) => !changes(each),
    );
  }

  /** Gives ids to whatever `ends` lead to that has none, and returns those. */
  private register(ends: Vertex[], prefix: string): Vertex[] {
    const isNew = (vertex: Vertex) => !this.ids.has(vertex);
    const added = [...dependenciesFirst(ends.filter(isNew), (vertex) => partsOf(vertex).filter(isNew))];
    for (const [i, vertex] of added.entries()) {
      this.ids.set(vertex, prefix + i);
      this.byId.set(prefix + i, vertex);
      this.noteRounds(vertex);
    }
    return added;
  }

  private noteRounds(vertex: Vertex): void {
    const rounds = new Set(partsOf(vertex).flatMap((part) => this.rounds.get(part) ?? []));
    if ('kind' in vertex && vertex.kind === 'round') rounds.add(vertex);
    if ('kind' in vertex && vertex.kind === 'loop') rounds.delete(vertex.previous);
    if (rounds.size > 0) this.rounds.set(vertex, [...rounds]);
  }

  private nameJoins(): void {
    const taken = new Set<string>();
    for (const vertex of this.vertices) {
      if (vertex instanceof WorkerValue || vertex.kind !== 'join') continue;
      const name = vertex.name ?? `join-${taken.size + 1}`;
      if (taken.has(name)) throw new UsageError(`The job has two joins named "${name}".`);
      taken.add(name);
      this.joinNames.set(vertex, name);
    }
  }
}
