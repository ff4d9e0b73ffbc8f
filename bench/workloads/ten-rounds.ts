// After the PageRank among Spark's examples.
import { column, count, defineJob, defineTable, loop, sum } from 'millrace';

const links = defineTable({ columns: { source: column.integer(), target: column.integer() } });

export default defineJob({
  description: 'Ten rounds of PageRank, each a join and a sum',
  inputs: { links: links.dropNulls() },
  plan: ({ links }) => {
    const targets = links.keyBy(
      (link) => link.source,
      (link) => link.target,
    );
    const degrees = targets.aggregate(count());
    const shares = targets.join(degrees).keyBy(
      ({ key }) => key,
      ({ left: target, right: degree }) => ({ target, share: 1 / degree }),
    );
    const ranks = loop(
      degrees.mapValues(() => 1),
      (previous) =>
        shares
          .join(previous)
          .keyBy(
            ({ left }) => left.target,
            ({ left, right: score }) => left.share * score,
          )
          .aggregate(sum())
          .mapValues((received) => 0.15 + 0.85 * received),
      { maxRounds: 10 },
    );
    return ranks.select((node, score) => ({ node, score }));
  },
});
