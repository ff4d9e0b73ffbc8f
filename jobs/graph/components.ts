// What is the smallest node that each node is connected to?
// Passing labels along the edges would take a round for each node of a chain. This moves the edges instead, until each
// component is a star around its smallest node: the large-star and small-star steps of Kiveris and others (2014).
import { defineJob, loop, max, min, type Rows } from 'millrace';
import { edges } from '../../datasets/graph/tables.ts';

type Edge = { source: number; target: number };

const neighboursIn = (graph: Rows<Edge>) =>
  graph.map<number, number>(({ source, target }, emit) => {
    emit(source, target);
    emit(target, source);
  });

/** Each node points its larger neighbours at the smallest node that it knows. */
const largeStar = (graph: Rows<Edge>) =>
  neighboursIn(graph)
    .sortValues((neighbour) => neighbour)
    .reduce<Edge>((node, neighbours, emit) => {
      let smallest = node;
      for (const neighbour of neighbours) {
        smallest = Math.min(smallest, neighbour);
        if (neighbour > node) emit({ source: neighbour, target: smallest });
      }
    });

/** Each node keeps the smallest of its targets, and points the others at that one. */
const smallStar = (graph: Rows<Edge>) =>
  graph
    .map<number, number>(({ source, target }, emit) => emit(source, target))
    .sortValues((target) => target)
    .reduce<Edge>((node, targets, emit) => {
      let smallest: number | undefined;
      let last: number | undefined;
      for (const target of targets) {
        smallest ??= target;
        if (target !== last) emit({ source: target === smallest ? node : target, target: smallest });
        last = target;
      }
    });

/** In a star, a node with a smaller neighbour has no other. */
const outOfPlace = (graph: Rows<Edge>) =>
  neighboursIn(graph)
    .aggregate({ smallest: min(), largest: max() })
    .filter((node, { smallest, largest }) => smallest < node && smallest !== largest);

export default defineJob({
  description: 'The smallest node that each node is connected to',
  inputs: { edges: edges.dropNulls() },
  columns: ['node', 'component'],
  plan: ({ edges }) => {
    const stars = loop(edges, (graph) => smallStar(largeStar(graph)), { maxRounds: 100, untilEmpty: outOfPlace });
    // The stars have lost any node whose only edge led to itself.
    return neighboursIn(stars.union(edges.filter(({ source, target }) => source === target)))
      .aggregate(min())
      .select((node, smallest) => ({ node, component: Math.min(node, smallest) }))
      .orderBy((row) => row.node);
  },
});
