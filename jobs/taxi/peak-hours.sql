-- In which hours of each weekday do taxis carry the most passengers a trip? Weekday 1 is Sunday.
WITH hours AS (
  SELECT strftime('%w', pickup) + 1 AS weekday, CAST(strftime('%H', pickup) AS INTEGER) AS hour,
    avg(passengers) AS mean_passengers
  FROM trips
  WHERE pickup >= :from AND pickup < :to AND passengers IS NOT NULL
  GROUP BY weekday, hour
)
SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY weekday ORDER BY mean_passengers DESC, hour) AS rank FROM hours)
WHERE rank <= :top
ORDER BY weekday, rank;
