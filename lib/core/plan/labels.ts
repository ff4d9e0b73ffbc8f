// What a stage is called, in the words of the job.
import type { Node } from '../job/nodes.ts';
import type { Origin } from '../job/origin.ts';
import type { Graph } from './graph.ts';
import type { Pipeline } from './pipelines.ts';
import type { Call, Sink, Stage } from './stage.ts';

const MOST_WORDS = 12;

/** Where in the job's source a stack was taken, such as `sales.ts:12`. */
export type PlaceOf = (site: Error) => string | undefined;

/** Such as `filter at sales.ts:12`. */
export function callAt({ method = '', site }: Origin, placeOf: PlaceOf): string {
  const place = site && placeOf(site);
  return place ? `${method} at ${place}` : method;
}

const isUnseen = (node: Node): boolean => !node.method || (node.kind === 'step' && node.operation.is === 'meter');

/** Why there is a stage that makes none of the job's calls. */
function purposeOf(last: Node | undefined, sink: Sink, graph: Graph): string {
  for (const [{ parents }, name] of graph.joinNames)
    if (last && parents.includes(last)) return `${last === parents[0] ? 'left' : 'right'} side of join ${name}`;
  return sink.kind === 'result' ? 'write the result' : 'union';
}

export function describeStage(
  { head, source, steps }: Pipeline,
  sink: Sink,
  graph: Graph,
  placeOf: PlaceOf,
): Pick<Stage, 'label' | 'calls' | 'joins'> {
  const nodes = source.kind === 'shuffle' ? [head, ...steps] : steps;
  const shuffle = sink.kind === 'shuffle' ? graph.vertex(sink.node) : undefined;
  const joinOf = (node: Node) => {
    const owner = graph.ownerOf(node);
    return owner && graph.joinNames.get(owner);
  };
  const seen = nodes.map((node) => graph.ownerOf(node) ?? node).filter((node) => !isUnseen(node));
  // A compound method makes several nodes at one site.
  const made = seen.filter((node, i) => i === 0 || node.site !== seen[i - 1].site);

  const words = made.map((node) => (node.kind === 'join' ? `join ${graph.joinNames.get(node)}` : node.method));
  if (words.length > MOST_WORDS) words.splice(MOST_WORDS - 2, words.length - MOST_WORDS + 1, '…');
  if (source.kind === 'input') words.unshift(`read ${source.name}`);
  if (shuffle?.kind === 'shuffle') words.push(shuffle.aggregate || shuffle.combine || shuffle.top ? 'combine' : 'sort');
  return {
    label: words.join(' → ') || purposeOf(steps.at(-1), sink, graph),
    calls: made.map(({ method = '', site }) => ({ method, place: site && placeOf(site) })),
    joins: [...new Set([...nodes, shuffle ?? []].flat().flatMap((node) => joinOf(node) ?? []))],
  };
}

/** Such as `keyBy at sales.ts:12, reduce at 15`: the file is named when it changes. */
export function describeCalls(calls: readonly Call[]): string {
  const placed = calls.flatMap(({ method, place }) =>
    place ? { method, place, file: place.replace(/\d+$/, '') } : [],
  );
  return placed
    .map(
      ({ method, place, file }, i) => `${method} at ${file === placed[i - 1]?.file ? place.slice(file.length) : place}`,
    )
    .join(', ');
}
