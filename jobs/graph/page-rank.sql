-- The PageRank of each node. A recursive query cannot add up its own rows, so a round's ranks are one JSON value.
CREATE INDEX edges_by_source ON edges (source);
CREATE TABLE nodes (node INTEGER PRIMARY KEY, degree INTEGER);
INSERT INTO nodes
SELECT node, sum(leaves)
FROM (SELECT source AS node, 1 AS leaves FROM edges UNION ALL SELECT target, 0 FROM edges)
GROUP BY node;

WITH RECURSIVE
  size (n) AS (SELECT count(*) FROM nodes),
  -- Each node is [node, degree, rank, how far the rank moved].
  rounds (round, state) AS (
    SELECT 0, (SELECT json_group_array(json_array(node, degree, 1.0 / n, 1)) FROM nodes, size)
    UNION ALL
    SELECT round + 1, (
      SELECT json_group_array(json_array(node, degree, rank, abs(rank - before)))
      FROM (
        SELECT node, sum(degree) AS degree, sum(before) AS before,
          0.85 * sum(share) + (0.15 + 0.85 * sum(sum(iif(degree = 0, before, 0))) OVER ()) / n AS rank
        FROM size, (
          SELECT value ->> 0 AS node, value ->> 1 AS degree, value ->> 2 AS before, 0 AS share FROM json_each(state)
          UNION ALL
          SELECT target, NULL, 0, (value ->> 2) / (value ->> 1) FROM json_each(state) CROSS JOIN edges ON source = value ->> 0
        )
        GROUP BY node
      )
    )
    FROM rounds
    WHERE (SELECT sum(value ->> 3) FROM json_each(state)) >= 1e-7
  )
SELECT value ->> 0 AS node, value ->> 2 AS rank
FROM json_each((SELECT state FROM rounds ORDER BY round DESC LIMIT 1))
ORDER BY node;
