import { type Job, paramValues } from '../job/job.ts';
import type { JoinNode, Node } from '../job/nodes.ts';
import { Pairs } from '../job/pairs.ts';
import { Rows } from '../job/rows.ts';
import type { Side } from '../join/sides.ts';
import { expandJoin, type Strategy } from '../join/strategies.ts';
import { UsageError } from '../support/errors.ts';

/** How a join is carried out. */
export interface JoinChoice {
  node: number;
  strategy: Strategy;
  held: Side;
  reason: string;
}

/**
 * A job's nodes, numbered. Each worker builds its own from the same job, parameters and choices, in the same order,
 * so a number means the same node in every process.
 */
export class Graph {
  readonly root: Node;
  readonly choices: JoinChoice[] = [];
  readonly joinNames = new Map<JoinNode, string>();
  private readonly nodes: Node[] = [];
  private readonly ids = new Map<Node, number>();
  private readonly expansions = new Map<Node, Node>();
  /** The join that a node is a part of. */
  private readonly owners = new Map<Node, JoinNode>();

  constructor(job: Job, params: Record<string, string>) {
    const inputOf = (name: string) => [name, new Rows({ kind: 'input', keyed: false, parents: [], name })];
    const result = job.plan(Object.fromEntries(Object.keys(job.inputs).map(inputOf)), paramValues(job, params));
    if (result instanceof Pairs) this.root = result.select((key, value) => ({ key, value })).node;
    else if (result instanceof Rows) this.root = result.node;
    else
      throw new UsageError('A plan must return rows or pairs. A combine, sortValues or partitionBy needs its reduce.');
    this.register(this.root);
  }

  id(node: Node): number {
    return this.ids.get(node) as number;
  }

  node<Kind extends Node>(id: number): Kind {
    return this.nodes[id] as Kind;
  }

  ownerOf(node: Node): JoinNode | undefined {
    return this.owners.get(node);
  }

  /** Replaces a join with the steps of its strategy, and returns the last of them. */
  choose(choice: JoinChoice): Node {
    const join = this.node<JoinNode>(choice.node);
    const expansion = expandJoin(join, choice.strategy, choice.held);
    this.choices.push(choice);
    this.expansions.set(join, expansion);
    this.register(expansion, join);
    return expansion;
  }

  /** How many nodes read this one. */
  readers(node: Node): number {
    const live = new Set([this.root]);
    let count = 0;
    for (const each of live) {
      for (const needed of this.needs(each)) {
        live.add(needed);
        if (needed === node) count++;
      }
    }
    return count;
  }

  private needs(node: Node): Node[] {
    const expansion = this.expansions.get(node);
    return expansion ? [expansion] : [...node.parents, ...(node.uses ?? []).flatMap(({ source }) => source ?? [])];
  }

  private register(node: Node, owner?: JoinNode): void {
    if (this.ids.has(node)) return;
    for (const needed of this.needs(node)) this.register(needed, owner);
    this.ids.set(node, this.nodes.push(node) - 1);
    if (owner) this.owners.set(node, owner);
    if (node.kind !== 'join') return;
    const name = node.name ?? `join-${this.joinNames.size + 1}`;
    if ([...this.joinNames.values()].includes(name)) throw new UsageError(`The job has two joins named "${name}".`);
    this.joinNames.set(node, name);
  }
}
