-- For each division, how far were crimes with a weapon from the police station of their area?
SELECT division,
  avg(geodesic_km(crimes.lon, crimes.lat, stations.lon, stations.lat)) AS mean_km,
  count(*) AS crimes
FROM crimes
JOIN stations ON precinct = area
WHERE weapon IS NOT NULL AND division IS NOT NULL
  AND (crimes.lat <> 0 OR crimes.lon <> 0) AND crimes.lat + crimes.lon + stations.lat + stations.lon IS NOT NULL
GROUP BY division
ORDER BY 3 DESC, division;
