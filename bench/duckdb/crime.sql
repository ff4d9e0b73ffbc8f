-- The views come first. Each query follows a line that names its job.
CREATE VIEW crimes AS FROM read_csv(getvariable('data') || '/Crime_Data*.csv', auto_detect = false, header = true,
  quote = '"', escape = '"', timestampformat = '%m/%d/%Y %I:%M:%S %p', columns = {
    id: 'VARCHAR', reported: 'TIMESTAMP', occurred: 'TIMESTAMP', time: 'SMALLINT', area: 'TINYINT', area_name: 'VARCHAR',
    district: 'SMALLINT', part: 'TINYINT', code: 'SMALLINT', description: 'VARCHAR', methods: 'VARCHAR', age: 'SMALLINT',
    sex: 'VARCHAR', descent: 'VARCHAR', premises_code: 'SMALLINT', premises: 'VARCHAR', weapon: 'SMALLINT',
    weapon_name: 'VARCHAR', status_code: 'VARCHAR', status: 'VARCHAR', code1: 'SMALLINT', code2: 'SMALLINT',
    code3: 'SMALLINT', code4: 'SMALLINT', address: 'VARCHAR', cross_street: 'VARCHAR', lat: 'DOUBLE', lon: 'DOUBLE'});
CREATE VIEW stations AS FROM read_csv(getvariable('data') || '/LA_Police_Stations.csv', auto_detect = false, header = true,
  columns = {lon: 'DOUBLE', lat: 'DOUBLE', id: 'INTEGER', division: 'VARCHAR', address: 'VARCHAR', precinct: 'TINYINT'});
CREATE VIEW incomes AS SELECT zip, try_cast(translate(income, '$,', '') AS INTEGER) AS income
  FROM read_csv(getvariable('data') || '/LA_income_2015.csv', auto_detect = false, header = true, quote = '"',
    columns = {zip: 'VARCHAR', community: 'VARCHAR', income: 'VARCHAR'});
CREATE VIEW zips AS SELECT lat, lon, zip[:5] AS zip
  FROM read_csv(getvariable('data') || '/revgecoding.csv', auto_detect = false, header = true,
    columns = {lat: 'DOUBLE', lon: 'DOUBLE', zip: 'VARCHAR'});
CREATE VIEW descents AS FROM read_csv(getvariable('data') || '/RE_codes.csv', auto_detect = false, header = true,
  columns = {code: 'VARCHAR', name: 'VARCHAR'});

-- job: crime/top-months
WITH months AS (
  SELECT year(occurred) AS year, month(occurred) AS month, count(*) AS crimes
  FROM crimes WHERE occurred IS NOT NULL GROUP BY ALL)
SELECT *, rank() OVER (PARTITION BY year ORDER BY crimes DESC) AS rank
FROM months QUALIFY rank <= 3 ORDER BY year, rank, month

-- job: crime/street-day-parts
SELECT CASE WHEN time < 500 OR time >= 2100 THEN 'night' WHEN time < 1200 THEN 'morning'
    WHEN time < 1700 THEN 'afternoon' ELSE 'evening' END AS part, count(*) AS crimes
FROM crimes WHERE premises = 'STREET' AND time IS NOT NULL GROUP BY 1 ORDER BY 2 DESC, 1

-- job: crime/descent-by-zip-income
WITH by_zip AS MATERIALIZED (
  SELECT zip, income, descent, count(*) AS victims
  FROM crimes JOIN zips USING (lat, lon) JOIN incomes USING (zip)
  WHERE year(occurred) = 2015 AND descent IS NOT NULL AND income IS NOT NULL AND (lat <> 0 OR lon <> 0)
  GROUP BY ALL),
areas AS (SELECT DISTINCT zip, income FROM by_zip),
ends AS (
  (SELECT 'highest' AS side, zip FROM areas ORDER BY income DESC, zip LIMIT 3)
  UNION ALL (SELECT 'lowest', zip FROM areas ORDER BY income, zip LIMIT 3)),
named AS (
  SELECT unnest([side, 'both']) AS "group", coalesce(name, descent) AS descent, victims
  FROM ends JOIN by_zip USING (zip) LEFT JOIN descents ON code = descent)
SELECT "group", descent, sum(victims)::BIGINT AS victims FROM named GROUP BY "group", descent
ORDER BY list_position(['highest', 'lowest', 'both'], "group"), 3 DESC, descent

-- job: crime/age-groups
SELECT CASE WHEN age >= 65 THEN 'elderly' WHEN age >= 25 THEN 'adults' WHEN age >= 18 THEN 'young adults'
    WHEN age >= 1 THEN 'children' ELSE 'unknown' END AS age_group, count(*) AS victims
FROM crimes WHERE contains(description, 'AGGRAVATED ASSAULT') GROUP BY 1 ORDER BY 2 DESC, 1

-- job: crime/closed-case-rate
WITH rates AS (
  SELECT year(occurred) AS year, area_name AS precinct,
    100 * count(*) FILTER (status NOT IN ('Invest Cont', 'UNK')) / count(*) AS closed_pct
  FROM crimes WHERE occurred IS NOT NULL AND area_name IS NOT NULL GROUP BY ALL)
SELECT *, row_number() OVER (PARTITION BY year ORDER BY closed_pct DESC, precinct) AS rank
FROM rates QUALIFY rank <= 3 ORDER BY year, rank

-- job: crime/nearest-station
WITH places AS (SELECT lat, lon, count(*) AS crimes FROM crimes WHERE lat <> 0 OR lon <> 0 GROUP BY ALL),
pairs AS (
  SELECT p.*, division, sin(radians(s.lat - p.lat) / 2) ** 2
    + cos(radians(p.lat)) * cos(radians(s.lat)) * sin(radians(s.lon - p.lon) / 2) ** 2 AS haversine
  FROM places p, stations s),
nearest AS (
  SELECT crimes, arg_min(division, haversine) AS division, 2 * 6371.008 * asin(sqrt(min(haversine))) AS km
  FROM pairs GROUP BY lat, lon, crimes)
SELECT division, sum(km * crimes) / sum(crimes) AS mean_km, sum(crimes)::BIGINT AS crimes
FROM nearest GROUP BY division ORDER BY 3 DESC, division
