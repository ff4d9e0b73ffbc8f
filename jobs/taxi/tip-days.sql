-- On which days of each month were tips the largest share of the bill?
WITH days AS (
  SELECT strftime('%Y-%m', dropoff) AS month, date(dropoff) AS date,
    avg(100 * tip / iif(:base = 'fare', fare, total)) AS mean_tip_pct
  FROM trips
  WHERE pickup >= :from AND pickup < :to AND dropoff >= :from AND dropoff < :to
    AND tip IS NOT NULL AND iif(:base = 'fare', fare, total) <> 0
  GROUP BY date
)
SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY month ORDER BY mean_tip_pct DESC, date) AS rank FROM days)
WHERE rank <= :top
ORDER BY month, rank;
