import type { InputNode, Node } from '../job/nodes.ts';
import { total } from '../support/total.ts';
import { whereOf } from './row-filters.ts';
import type { InputSource } from './stage.ts';
import { dependenciesFirst, type Vertex } from './walk.ts';

function madeFrom(node: Node): readonly Node[] {
  return node.kind === 'round' ? [node.start] : node.parents;
}

/** The share of its input that a node is supposed to keep. Combining keeps a tenth. */
export const generousShare = (node: Node): number =>
  node.kind === 'shuffle' && (node.aggregate || node.combine || node.top) ? 1 / 10 : 1;

/**
 * The same, but as databases suppose, `where` keeps a tenth for each equality and a quarter for each range.
 * That may be far too little, so it suits only a choice that is checked afterwards.
 */
export function likelyShare(node: Node): number {
  const comparisons = whereOf(node)?.comparisons ?? [];
  const divisors = new Map(comparisons.map(({ column, operator }) => [column, operator === 'in' ? 10 : 4]));
  return [...divisors.values()].reduce((share, divisor) => share / divisor, generousShare(node));
}

/** Gives the rough size of a node, from that of the files behind it. */
export function sizeGuesser(
  sources: Map<InputNode, InputSource>,
  shareOf: (node: Node) => number,
): (node: Node) => number {
  const bytesOf = (source?: InputSource) => total(source?.splits ?? [], ({ bytes }) => bytes);
  // A data set that is read twice counts twice, which a long plan would multiply without end. So guesses are capped.
  const most = 2 * total([...sources.values()], bytesOf);
  const guesses = new Map<Vertex, number>();
  const unguessed = (node: Vertex) => madeFrom(node as Node).filter((parent) => !guesses.has(parent));

  return (wanted) => {
    for (const node of dependenciesFirst([wanted], unguessed) as Iterable<Node>) {
      const behind =
        node.kind === 'input' ? bytesOf(sources.get(node)) : total(madeFrom(node), (each) => guesses.get(each) ?? 0);
      guesses.set(node, Math.min(most, behind * shareOf(node)));
    }
    return guesses.get(wanted) as number;
  };
}
