-- The standard workloads, in SQL that both DuckDB and Spark run. tables.py has their tables.

-- job: sort
SELECT * FROM records ORDER BY text

-- job: join-large
SELECT id, l.text AS left_text, l.value AS left_value, r.text AS right_text, r.value AS right_value
FROM lefts l JOIN rights r USING (id)

-- job: group-unique
SELECT id1, id2, id3, id4, id5, id6, sum(v3) AS v3, count(*) AS count FROM groups GROUP BY id1, id2, id3, id4, id5, id6

-- job: group-median
SELECT id4, id5, median(v3) AS median FROM groups GROUP BY id4, id5

-- job: group-text
SELECT id3, sum(v1) AS v1, avg(v3) AS v3 FROM groups GROUP BY id3

-- job: stations
SELECT name, min(degrees) AS least, avg(degrees) AS mean, max(degrees) AS most FROM measurements GROUP BY name ORDER BY name

-- job: words
SELECT word, count(*) AS count FROM (SELECT explode(split(line, ' ')) AS word FROM lines) GROUP BY word

-- job: events
SELECT country, count(*) AS events, sum(amount) AS amount FROM logs GROUP BY country

-- job: top-per-group
SELECT id6, v3 FROM (SELECT id6, v3, row_number() OVER (PARTITION BY id6 ORDER BY v3 DESC) AS place FROM groups)
WHERE place <= 2

-- job: latest
SELECT user_id, max_by(page, clicked_at) AS page, max(clicked_at) AS clicked_at, max_by(seconds, clicked_at) AS seconds
FROM clicks GROUP BY user_id

-- job: small-files
SELECT page, avg(seconds) AS seconds FROM days GROUP BY page

-- job: ten-rounds
WITH degrees AS (SELECT source, count(*) AS degree FROM links GROUP BY source),
  shares AS (SELECT source, target, 1 / degree AS share FROM links JOIN degrees USING (source)),
  ranks0 AS (SELECT source AS node, CAST(1 AS DOUBLE) AS score FROM degrees),
  ranks1 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks0 ON source = node GROUP BY target),
  ranks2 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks1 ON source = node GROUP BY target),
  ranks3 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks2 ON source = node GROUP BY target),
  ranks4 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks3 ON source = node GROUP BY target),
  ranks5 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks4 ON source = node GROUP BY target),
  ranks6 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks5 ON source = node GROUP BY target),
  ranks7 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks6 ON source = node GROUP BY target),
  ranks8 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks7 ON source = node GROUP BY target),
  ranks9 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks8 ON source = node GROUP BY target),
  ranks10 AS (SELECT target AS node, 0.15 + 0.85 * sum(share * score) AS score
    FROM shares JOIN ranks9 ON source = node GROUP BY target)
SELECT node, score FROM ranks10

-- job: skewed-join
SELECT user_id, page, seconds, name, country FROM clicks JOIN users USING (user_id)

-- job: few-orders
SELECT * FROM lineitem WHERE l_orderkey >= 50000 AND l_orderkey < 60000

-- job: to-parquet
SELECT * FROM lineitem

-- job: join-small
SELECT country, sum(seconds) AS seconds FROM clicks JOIN members USING (user_id) GROUP BY country

-- job: distinct-rows
SELECT DISTINCT id1, id2, v1, v2 % 6 AS v2 FROM groups

-- job: one-percent
SELECT count(*) AS clicks FROM clicks WHERE random() < 0.01

-- job: first-rows
SELECT * FROM lineitem LIMIT 1000

-- job: plain-no-combiner
SELECT user_id, avg(seconds) AS seconds FROM clicks GROUP BY user_id

-- job: plain-repartition
SELECT user_id, country, seconds FROM clicks JOIN users USING (user_id)

-- job: q1
SELECT l_returnflag, l_linestatus, sum(l_quantity) AS sum_qty, sum(l_extendedprice) AS sum_base_price,
  sum(l_extendedprice * (1 - l_discount)) AS sum_disc_price,
  sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)) AS sum_charge,
  avg(l_quantity) AS avg_qty, avg(l_extendedprice) AS avg_price, avg(l_discount) AS avg_disc, count(*) AS count_order
FROM lineitem WHERE l_shipdate <= DATE '1998-09-02'
GROUP BY l_returnflag, l_linestatus ORDER BY l_returnflag, l_linestatus

-- job: q3
SELECT l_orderkey, sum(l_extendedprice * (1 - l_discount)) AS revenue, o_orderdate, o_shippriority
FROM customer, orders, lineitem
WHERE c_mktsegment = 'BUILDING' AND c_custkey = o_custkey AND l_orderkey = o_orderkey
  AND o_orderdate < DATE '1995-03-15' AND l_shipdate > DATE '1995-03-15'
GROUP BY l_orderkey, o_orderdate, o_shippriority ORDER BY revenue DESC, o_orderdate LIMIT 10

-- job: q5
SELECT n_name, sum(l_extendedprice * (1 - l_discount)) AS revenue
FROM customer, orders, lineitem, supplier, nation, region
WHERE c_custkey = o_custkey AND l_orderkey = o_orderkey AND l_suppkey = s_suppkey AND c_nationkey = s_nationkey
  AND s_nationkey = n_nationkey AND n_regionkey = r_regionkey AND r_name = 'ASIA'
  AND o_orderdate >= DATE '1994-01-01' AND o_orderdate < DATE '1995-01-01'
GROUP BY n_name ORDER BY revenue DESC

-- job: q6
SELECT sum(l_extendedprice * l_discount) AS revenue FROM lineitem
WHERE l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1995-01-01' AND l_discount BETWEEN 0.05 AND 0.07
  AND l_quantity < 24

-- job: q10
SELECT c_custkey, c_name, sum(l_extendedprice * (1 - l_discount)) AS revenue, c_acctbal, n_name, c_address, c_phone, c_comment
FROM customer, orders, lineitem, nation
WHERE c_custkey = o_custkey AND l_orderkey = o_orderkey AND c_nationkey = n_nationkey AND l_returnflag = 'R'
  AND o_orderdate >= DATE '1993-10-01' AND o_orderdate < DATE '1994-01-01'
GROUP BY c_custkey, c_name, c_acctbal, c_phone, n_name, c_address, c_comment ORDER BY revenue DESC LIMIT 20

-- job: q12
SELECT l_shipmode, sum(CASE WHEN o_orderpriority IN ('1-URGENT', '2-HIGH') THEN 1 ELSE 0 END) AS high_line_count,
  sum(CASE WHEN o_orderpriority NOT IN ('1-URGENT', '2-HIGH') THEN 1 ELSE 0 END) AS low_line_count
FROM orders, lineitem
WHERE o_orderkey = l_orderkey AND l_shipmode IN ('MAIL', 'SHIP') AND l_commitdate < l_receiptdate
  AND l_shipdate < l_commitdate AND l_receiptdate >= DATE '1994-01-01' AND l_receiptdate < DATE '1995-01-01'
GROUP BY l_shipmode ORDER BY l_shipmode

-- job: q14
SELECT 100.00 * sum(CASE WHEN p_type LIKE 'PROMO%' THEN l_extendedprice * (1 - l_discount) ELSE 0 END)
  / sum(l_extendedprice * (1 - l_discount)) AS promo_revenue
FROM lineitem, part
WHERE l_partkey = p_partkey AND l_shipdate >= DATE '1995-09-01' AND l_shipdate < DATE '1995-10-01'

-- job: q21
SELECT s_name, count(*) AS numwait
FROM supplier, lineitem l1, orders, nation
WHERE s_suppkey = l1.l_suppkey AND o_orderkey = l1.l_orderkey AND o_orderstatus = 'F'
  AND l1.l_receiptdate > l1.l_commitdate AND s_nationkey = n_nationkey AND n_name = 'SAUDI ARABIA'
  AND EXISTS (SELECT * FROM lineitem l2 WHERE l2.l_orderkey = l1.l_orderkey AND l2.l_suppkey <> l1.l_suppkey)
  AND NOT EXISTS (SELECT * FROM lineitem l3
    WHERE l3.l_orderkey = l1.l_orderkey AND l3.l_suppkey <> l1.l_suppkey AND l3.l_receiptdate > l3.l_commitdate)
GROUP BY s_name ORDER BY numwait DESC, s_name LIMIT 100
