// Where does a reader end up who follows links at random, and now and then jumps to any node?
import { count, defineJob, loop, sum } from 'millrace';
import { edges } from '../../datasets/graph/tables.ts';

const DAMPING = 0.85;
const SETTLED = 1e-7;

export default defineJob({
  description: 'The PageRank of each node',
  inputs: { edges: edges.dropNulls() },
  columns: ['node', 'rank'],
  plan: ({ edges }) => {
    const links = edges.map<number, number>(({ source, target }, emit) => emit(source, target));
    const degrees = edges
      .map<number, number>(({ source, target }, emit) => {
        emit(source, 1);
        emit(target, 0);
      })
      .aggregate(sum());
    const nodes = degrees
      .select((node) => node)
      .aggregate(count())
      .sideInput(([all]) => all);

    const ranks = loop(
      degrees.using(nodes).mapValues((degree) => ({ degree, rank: 1 / nodes.value, moved: 0 })),
      (previous) => {
        const inDeadEnds = previous
          .select((_node, { degree, rank }) => (degree === 0 ? rank : 0))
          .aggregate(sum())
          .sideInput(([total]) => total);
        const received = links
          .join(previous, { name: 'links' })
          .map<number, number>(({ left: target, right: source }, emit) => emit(target, source.rank / source.degree))
          .aggregate(sum());
        return previous
          .join(received, { name: 'received', kind: 'left' })
          .using(nodes, inDeadEnds)
          .map(({ key: node, left: before, right: share = 0 }, emit) => {
            const rank = DAMPING * share + (1 - DAMPING + DAMPING * inDeadEnds.value) / nodes.value;
            emit(node, { degree: before.degree, rank, moved: Math.abs(rank - before.rank) });
          });
      },
      {
        // Each round moves the ranks at most DAMPING times as far as the last, so any graph settles within 105.
        maxRounds: 110,
        untilEmpty: (next) =>
          next
            .select((_node, { moved }) => moved)
            .aggregate(sum())
            .filter((moved) => moved >= SETTLED),
      },
    );
    return ranks.select((node, { rank }) => ({ node, rank })).orderBy((row) => row.node);
  },
});
