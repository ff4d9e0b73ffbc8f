-- In each year, how far were crimes with a firearm from the police station of their area?
SELECT CAST(strftime('%Y', occurred) AS INTEGER) AS year,
  avg(geodesic_km(crimes.lon, crimes.lat, stations.lon, stations.lat)) AS mean_km,
  count(*) AS crimes
FROM crimes
JOIN stations ON precinct = area
WHERE weapon BETWEEN :first AND :last AND occurred IS NOT NULL
  AND (crimes.lat <> 0 OR crimes.lon <> 0) AND crimes.lat + crimes.lon + stations.lat + stations.lon IS NOT NULL
GROUP BY year
ORDER BY year;
