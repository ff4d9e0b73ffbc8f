-- In each year, how far were crimes with a firearm from the nearest police station?
CREATE TABLE armed AS
SELECT * FROM crimes WHERE weapon BETWEEN :first AND :last AND occurred IS NOT NULL AND (lat, lon) <> (0, 0);

-- Beside min(), SQLite takes the other columns from the row that has the minimum.
CREATE TABLE nearest AS
SELECT place.lat, place.lon, division, min(geodesic_km(place.lon, place.lat, stations.lon, stations.lat)) AS km
FROM (SELECT DISTINCT lat, lon FROM armed) AS place, stations
GROUP BY place.lat, place.lon
HAVING km IS NOT NULL;
CREATE INDEX nearest_by_place ON nearest (lat, lon);

SELECT CAST(strftime('%Y', occurred) AS INTEGER) AS year, avg(km) AS mean_km, count(*) AS crimes
FROM armed
JOIN nearest USING (lat, lon)
GROUP BY year
ORDER BY year;
