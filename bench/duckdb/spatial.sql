-- The queries that need the spatial extension, over the views of crime.sql. Like the jobs, they measure each place once.
CREATE MACRO geodesic_km(lat, lon, to_lat, to_lon) AS
  ST_Distance_Spheroid(ST_Point2D(lat, lon), ST_Point2D(to_lat, to_lon)) / 1000;
CREATE VIEW located AS FROM crimes WHERE lat IS NOT NULL AND lon IS NOT NULL AND (lat <> 0 OR lon <> 0);
CREATE VIEW with_firearm AS SELECT *, year(occurred) AS year FROM located
  WHERE weapon BETWEEN 100 AND 199 AND occurred IS NOT NULL;
-- A macro, so that only the queries that use the blocks open their file.
CREATE MACRO city_blocks(file) AS TABLE
  SELECT COMM AS community, ZCTA10 AS zip, POP_2010 AS population, HOUSING10 AS housing, ST_GeomFromGeoJSON(geometry) AS shape
  FROM (SELECT unnest(feature.properties), feature.geometry FROM (SELECT unnest(features) AS feature
    FROM read_json(getvariable('data') || file, maximum_object_size = 1000000000, columns = {features:
      'STRUCT(properties STRUCT(COMM VARCHAR, CITY VARCHAR, ZCTA10 VARCHAR, POP_2010 INT, HOUSING10 INT), geometry JSON)[]'})))
  WHERE CITY = 'Los Angeles' AND COMM IS NOT NULL AND POP_2010 >= 0 AND HOUSING10 >= 0;

-- job: crime/assigned-distance-by-year
WITH places AS (SELECT year, area, lat, lon, count(*) AS n FROM with_firearm GROUP BY ALL)
SELECT year, sum(n * geodesic_km(p.lat, p.lon, s.lat, s.lon)) / sum(n) AS mean_km, sum(n)::BIGINT AS crimes
FROM places p JOIN stations s ON precinct = area GROUP BY year ORDER BY year

-- job: crime/assigned-distance-by-division
WITH places AS (SELECT area, lat, lon, count(*) AS n FROM located WHERE weapon IS NOT NULL GROUP BY ALL)
SELECT division, sum(n * geodesic_km(p.lat, p.lon, s.lat, s.lon)) / sum(n) AS mean_km, sum(n)::BIGINT AS crimes
FROM places p JOIN stations s ON precinct = area GROUP BY division ORDER BY 3 DESC, division

-- job: crime/nearest-distance-by-year
WITH counts AS MATERIALIZED (SELECT year, lat, lon, count(*) AS n FROM with_firearm GROUP BY ALL),
nearest AS (
  SELECT p.lat, p.lon, min(geodesic_km(p.lat, p.lon, s.lat, s.lon)) AS km
  FROM (SELECT DISTINCT lat, lon FROM counts) p, stations s GROUP BY ALL)
SELECT year, sum(n * km) / sum(n) AS mean_km, sum(n)::BIGINT AS crimes
FROM counts JOIN nearest USING (lat, lon) GROUP BY year ORDER BY year

-- job: crime/nearest-distance-by-division
WITH places AS (SELECT lat, lon, count(*) AS n FROM located WHERE weapon IS NOT NULL GROUP BY ALL),
pairs AS (SELECT p.*, division, geodesic_km(p.lat, p.lon, s.lat, s.lon) AS km FROM places p, stations s),
nearest AS (SELECT n, arg_min(division, km) AS division, min(km) AS km FROM pairs GROUP BY lat, lon, n)
SELECT division, sum(n * km) / sum(n) AS mean_km, sum(n)::BIGINT AS crimes
FROM nearest GROUP BY division ORDER BY 3 DESC, division

-- job: crime/community-income
WITH city AS MATERIALIZED (FROM city_blocks('/2010_Census_Blocks.geojson')),
places AS (SELECT lon, lat, count(*) AS n FROM located GROUP BY ALL),
inside AS (SELECT DISTINCT community, lon, lat, n FROM places JOIN city ON ST_Within(ST_Point(lon, lat), shape)),
counts AS (SELECT community, sum(n) AS crimes FROM inside GROUP BY community),
earnings AS (
  SELECT community, sum(housing::DOUBLE * income) AS income, nullif(sum(population), 0) AS people
  FROM city JOIN incomes USING (zip) WHERE income IS NOT NULL GROUP BY community)
SELECT community, income / people AS income_per_person, coalesce(crimes, 0) / people AS crimes_per_person
FROM earnings FULL JOIN counts USING (community) ORDER BY community

-- job: crime/descent-by-community-income
WITH city AS MATERIALIZED (FROM city_blocks('/2010_Census_Blocks.geojson')),
earnings AS MATERIALIZED (
  SELECT community, sum(housing::DOUBLE * income) / sum(population) AS income
  FROM city JOIN incomes USING (zip) WHERE incomes.income IS NOT NULL GROUP BY community HAVING sum(population) > 0),
ends AS (
  (SELECT 'highest' AS "group", community FROM earnings ORDER BY income DESC, community LIMIT 3)
  UNION ALL (SELECT 'lowest', community FROM earnings ORDER BY income, community LIMIT 3)),
shapes AS MATERIALIZED (SELECT "group", community, shape FROM city JOIN ends USING (community)),
places AS (SELECT lon, lat, descent, count(*) AS n FROM located WHERE year(reported) = 2015 AND descent IS NOT NULL GROUP BY ALL),
inside AS (
  SELECT DISTINCT "group", community, lon, lat, descent, n FROM places JOIN shapes ON ST_Within(ST_Point(lon, lat), shape))
SELECT "group", coalesce(name, descent) AS descent, sum(n)::BIGINT AS victims
FROM inside LEFT JOIN descents ON code = descent GROUP BY 1, 2 ORDER BY 1, 3 DESC, 2
