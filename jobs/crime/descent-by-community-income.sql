-- Of what descent were a year's victims in the communities with the highest and the lowest income per person?
CREATE TABLE city AS
SELECT * FROM blocks WHERE city = :city AND community IS NOT NULL AND population >= 0 AND housing >= 0;

CREATE TABLE victims AS
SELECT rowid AS id, lon, lat, descent FROM crimes
WHERE CAST(strftime('%Y', reported) AS INTEGER) = :year AND descent IS NOT NULL AND (lat, lon) <> (0, 0);
CREATE INDEX victims_by_position ON victims (lon, lat);

WITH earnings AS (
  SELECT community, sum(housing * income) / sum(population) AS income
  FROM city JOIN incomes USING (zip)
  WHERE incomes.income IS NOT NULL
  GROUP BY community
  HAVING sum(population) > 0
),
chosen AS (
  SELECT * FROM (SELECT 'highest' AS "group", community FROM earnings ORDER BY income DESC, community LIMIT :top)
  UNION ALL
  SELECT * FROM (SELECT 'lowest', community FROM earnings ORDER BY income, community LIMIT :top)
),
inside AS (
  SELECT DISTINCT "group", community, id, descent
  FROM city JOIN chosen USING (community) CROSS JOIN bounds(geometry) CROSS JOIN victims
  WHERE lon BETWEEN west AND east AND lat BETWEEN south AND north AND contains(geometry, lon, lat)
)
SELECT "group", coalesce(name, descent) AS descent, count(*) AS victims
FROM inside LEFT JOIN descents ON code = descent
GROUP BY 1, 2
ORDER BY 1, 3 DESC, 2;
