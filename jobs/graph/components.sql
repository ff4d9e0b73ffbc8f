-- What is the smallest node that each node is connected to? Each node with no smaller neighbour spreads to larger ones.
CREATE TABLE neighbours AS SELECT source AS node, target AS neighbour FROM edges UNION SELECT target, source FROM edges;
CREATE INDEX neighbours_by_node ON neighbours (node, neighbour);

WITH RECURSIVE reached (node, origin) AS (
  SELECT node, node FROM neighbours GROUP BY node HAVING min(neighbour) >= node
  UNION
  SELECT neighbour, origin FROM reached JOIN neighbours USING (node) WHERE neighbour > origin
)
SELECT node, min(origin) AS component FROM reached GROUP BY node ORDER BY node;
