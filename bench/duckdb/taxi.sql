-- The views come first. Each query follows a line that names its job.
CREATE VIEW trips AS
  SELECT tpep_pickup_datetime AS pickup, tpep_dropoff_datetime AS dropoff, passenger_count AS passengers,
    trip_distance AS distance, PULocationID AS pickup_zone, DOLocationID AS dropoff_zone,
    fare_amount AS fare, tip_amount AS tip, tolls_amount AS tolls, total_amount AS total
  FROM read_parquet(getvariable('data') || '/yellow_tripdata_*.parquet')
  WHERE pickup >= '2022-01-01' AND pickup < '2022-07-01';
CREATE VIEW zones AS FROM read_csv(getvariable('data') || '/taxi*zone_lookup.csv', auto_detect = false, header = true,
  quote = '"', columns = {id: 'BIGINT', borough: 'VARCHAR', zone: 'VARCHAR', service_zone: 'VARCHAR'});
CREATE MACRO iso(moment) AS strftime(moment, '%Y-%m-%dT%H:%M:%S');

-- job: taxi/top-tip
SELECT iso(pickup) AS pickup, iso(dropoff) AS dropoff, distance, fare, tip, total FROM (
  FROM trips JOIN zones ON id = dropoff_zone
  WHERE zone = 'Battery Park' AND pickup >= '2022-03-01' AND pickup < '2022-04-01' AND tip IS NOT NULL
  ORDER BY tip DESC, pickup, dropoff LIMIT 1)

-- job: taxi/top-tolls
WITH best AS (
  SELECT date_trunc('month', pickup) AS month, min({rank: -tolls, pickup: pickup, dropoff: dropoff, total: total}) AS trip
  FROM trips WHERE tolls > 0 GROUP BY 1)
SELECT strftime(month, '%Y-%m') AS month, iso(trip.pickup) AS pickup, iso(trip.dropoff) AS dropoff,
  -trip.rank AS tolls, trip.total AS total
FROM best ORDER BY 1

-- job: taxi/trip-averages
SELECT DATE '2022-01-01' + (15 * step)::INTEGER AS start, mean_distance, mean_total, trips FROM (
  SELECT (pickup::DATE - DATE '2022-01-01') // 15 AS step,
    avg(distance) AS mean_distance, avg(total) AS mean_total, count(*) AS trips
  FROM trips WHERE pickup_zone <> dropoff_zone AND distance IS NOT NULL AND total IS NOT NULL GROUP BY 1)
ORDER BY start

-- job: taxi/peak-hours
WITH hours AS (
  SELECT dayofweek(pickup) + 1 AS weekday, hour(pickup) AS hour, avg(passengers) AS mean_passengers
  FROM trips WHERE passengers IS NOT NULL GROUP BY ALL)
SELECT *, row_number() OVER (PARTITION BY weekday ORDER BY mean_passengers DESC, hour) AS rank
FROM hours QUALIFY rank <= 3 ORDER BY weekday, rank

-- job: taxi/tip-days
WITH days AS (
  SELECT dropoff::DATE AS date, avg(100 * tip / total) AS mean_tip_pct
  FROM trips WHERE dropoff >= '2022-01-01' AND dropoff < '2022-07-01' AND total <> 0 AND tip IS NOT NULL GROUP BY 1)
SELECT strftime(date, '%Y-%m') AS month, date, mean_tip_pct,
  row_number() OVER (PARTITION BY month ORDER BY mean_tip_pct DESC, date) AS rank
FROM days QUALIFY rank <= 5 ORDER BY month, rank
