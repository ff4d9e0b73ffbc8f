-- What were the mean distance and cost of trips between two different zones, 15 days at a time?
SELECT date(:from, ((unixepoch(pickup) - unixepoch(:from)) / (:days * 86400) * :days) || ' days') AS start,
  avg(distance) AS mean_distance, avg(total) AS mean_total, count(*) AS trips
FROM trips
WHERE pickup >= :from AND pickup < :to
  AND pickupZone <> dropoffZone AND distance IS NOT NULL AND total IS NOT NULL
GROUP BY start
ORDER BY start;
