-- For each division, how far were crimes with a weapon from the nearest police station?
CREATE TABLE armed AS
SELECT * FROM crimes WHERE weapon IS NOT NULL AND (lat, lon) <> (0, 0);

-- Beside min(), SQLite takes the other columns from the row that has the minimum.
CREATE TABLE nearest AS
SELECT place.lat, place.lon, division, min(geodesic_km(place.lon, place.lat, stations.lon, stations.lat)) AS km
FROM (SELECT DISTINCT lat, lon FROM armed) AS place, stations
GROUP BY place.lat, place.lon
HAVING km IS NOT NULL;
CREATE INDEX nearest_by_place ON nearest (lat, lon);

SELECT division, avg(km) AS mean_km, count(*) AS crimes
FROM armed
JOIN nearest USING (lat, lon)
WHERE division IS NOT NULL
GROUP BY division
ORDER BY 3 DESC, division;
