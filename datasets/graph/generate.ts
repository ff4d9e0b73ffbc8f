import { type GeneratedFile, type GenerateOptions, scaled } from '../dataset.ts';
import { Random } from '../random.ts';

const NODES = 1_000_000;

/** Early nodes draw most links, and some of them link to nothing. A link may repeat, or lead back to its own node. */
function* web(random: Random, first: number, size: number): Iterable<string> {
  const upTo = (node: number) => first + Math.floor((node - first + 1) * random.next() ** 2);
  for (let source = first + 1; source < first + size; source++) {
    if (random.chance(0.1)) {
      yield `${upTo(source - 1)},${source}\n`;
      continue;
    }
    yield `${source},${upTo(source - 1)}\n`;
    for (let more = random.below(10); more > 0; more--) yield `${source},${upTo(first + size - 1)}\n`;
  }
}

/** One web that holds nine nodes in ten, and many small ones. */
function* edges(random: Random, nodes: number): Iterable<string> {
  yield 'source,target\n';
  let size = Math.round(nodes * 0.9);
  for (let first = 1; first < nodes; ) {
    yield* web(random, first, size);
    first += size;
    size = 2 + random.below(12);
  }
}

export const generateGraph = ({ scale, seed }: GenerateOptions): GeneratedFile[] => [
  { name: 'edges.csv', lines: () => edges(new Random(seed, 'edges'), scaled(NODES, scale, 200)) },
];
