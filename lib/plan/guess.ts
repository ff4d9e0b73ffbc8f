import type { InputNode, Node } from '../job/nodes.ts';
import { total } from '../support/total.ts';
import type { InputSource } from './stage.ts';
import { inOrder, type Vertex } from './walk.ts';

function madeFrom(node: Node): readonly Node[] {
  return node.kind === 'round' ? [node.start] : node.parents;
}

const shrinks = (node: Node): boolean => node.kind === 'shuffle' && Boolean(node.aggregate || node.combine || node.top);

/** Gives the rough size of a node: that of the files behind it, supposing that combining leaves a tenth. */
export function sizeGuesser(sources: Map<InputNode, InputSource>): (node: Node) => number {
  const bytesOf = (source?: InputSource) => total(source?.splits ?? [], ({ bytes }) => bytes);
  // A data set that is read twice counts twice, which over many rounds would come to nonsense.
  const most = 2 * total([...sources.values()], bytesOf);
  const guesses = new Map<Vertex, number>();
  const unguessed = (node: Vertex) => madeFrom(node as Node).filter((parent) => !guesses.has(parent));

  return (wanted) => {
    for (const node of inOrder([wanted], unguessed) as Iterable<Node>) {
      const behind =
        node.kind === 'input' ? bytesOf(sources.get(node)) : total(madeFrom(node), (each) => guesses.get(each) ?? 0);
      guesses.set(node, Math.min(most, shrinks(node) ? behind / 10 : behind));
    }
    return guesses.get(wanted) as number;
  };
}
