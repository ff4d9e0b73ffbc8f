-- Which trip paid the highest tolls in each month?
WITH tolled AS (
  SELECT strftime('%Y-%m', pickup) AS month, * FROM trips WHERE pickup >= :from AND pickup < :to AND tolls > 0
)
SELECT month, pickup, dropoff, tolls, total
FROM (SELECT *, row_number() OVER (PARTITION BY month ORDER BY tolls DESC, pickup, dropoff) AS rank FROM tolled)
WHERE rank = 1
ORDER BY month;
