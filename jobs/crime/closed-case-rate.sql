-- Which precincts closed the largest share of their cases in each year?
WITH rates AS (
  SELECT CAST(strftime('%Y', occurred) AS INTEGER) AS year, areaName AS precinct,
    100.0 * count(*) FILTER (WHERE status NOT IN ('Invest Cont', 'UNK')) / count(*) AS closed_pct
  FROM crimes
  WHERE occurred IS NOT NULL AND areaName IS NOT NULL
  GROUP BY year, precinct
)
SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY year ORDER BY closed_pct DESC, precinct) AS rank FROM rates)
WHERE rank <= :top
ORDER BY year, rank;
