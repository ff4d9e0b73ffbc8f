-- Which trip of a month that ended in a given zone had the largest tip?
SELECT pickup, dropoff, distance, fare, tip, total
FROM trips
JOIN zones ON id = dropoffZone
WHERE pickup >= :from AND pickup < :to
  AND zone = :zone AND CAST(strftime('%m', pickup) AS INTEGER) = :month AND tip IS NOT NULL
ORDER BY tip DESC, pickup, dropoff
LIMIT 1;
