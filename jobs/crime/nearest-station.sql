-- How many crimes are nearest to each police station, and how far from it, on a sphere?
-- Beside min(), SQLite takes the other columns from the row that has the minimum.
CREATE TABLE nearest AS
SELECT place.lat, place.lon, division, min(2 * :radius * asin(sqrt(
  pow(sin(radians(stations.lat - place.lat) / 2), 2)
  + cos(radians(place.lat)) * cos(radians(stations.lat)) * pow(sin(radians(stations.lon - place.lon) / 2), 2)
))) AS km
FROM (SELECT DISTINCT lat, lon FROM crimes WHERE (lat, lon) <> (0, 0)) AS place, stations
GROUP BY place.lat, place.lon
HAVING km IS NOT NULL;
CREATE INDEX nearest_by_place ON nearest (lat, lon);

SELECT division, avg(km) AS mean_km, count(*) AS crimes
FROM crimes
JOIN nearest USING (lat, lon)
WHERE division IS NOT NULL
GROUP BY division
ORDER BY 3 DESC, division;
