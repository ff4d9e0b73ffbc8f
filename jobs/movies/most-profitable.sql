-- Which movie of each year made the largest profit for its cost?
WITH profits AS (
  SELECT CAST(strftime('%Y', released) AS INTEGER) AS year, id, title, 100 * (revenue - cost) / cost AS profit_pct
  FROM movies
  WHERE cost > 0 AND revenue > 0
)
SELECT year, title, profit_pct
FROM (SELECT *, row_number() OVER (PARTITION BY year ORDER BY profit_pct DESC, id) AS rank FROM profits)
WHERE rank = 1 AND year >= :from
ORDER BY year;
