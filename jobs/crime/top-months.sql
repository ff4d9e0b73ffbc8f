-- Which months of each year had the most crimes? Equal counts share a rank.
WITH months AS (
  SELECT CAST(strftime('%Y', occurred) AS INTEGER) AS year, CAST(strftime('%m', occurred) AS INTEGER) AS month,
    count(*) AS crimes
  FROM crimes
  WHERE occurred IS NOT NULL
  GROUP BY year, month
)
SELECT * FROM (SELECT *, rank() OVER (PARTITION BY year ORDER BY crimes DESC) AS rank FROM months)
WHERE rank <= :top
ORDER BY year, rank, month;
