-- Of what descent were a year's victims in the ZIP codes with the highest and the lowest incomes?
WITH victims AS MATERIALIZED (
  SELECT descent, incomes.zip, income
  FROM crimes
  JOIN zips USING (lat, lon)
  JOIN incomes ON incomes.zip = substr(zips.zip, 1, 5)
  WHERE CAST(strftime('%Y', occurred) AS INTEGER) = :year
    AND descent IS NOT NULL AND income IS NOT NULL AND (lat, lon) <> (0, 0)
),
areas AS (SELECT DISTINCT zip, income FROM victims),
highest AS (SELECT * FROM areas ORDER BY income DESC, zip LIMIT :top),
lowest AS (SELECT * FROM areas ORDER BY income, zip LIMIT :top),
chosen (place, "group", zip, income) AS (
  SELECT 1, 'highest', * FROM highest
  UNION ALL SELECT 2, 'lowest', * FROM lowest
  UNION ALL SELECT 3, 'both', * FROM highest
  UNION ALL SELECT 3, 'both', * FROM lowest
)
SELECT "group", coalesce(name, descent) AS descent, count(*) AS victims
FROM chosen
JOIN victims USING (zip, income)
LEFT JOIN descents ON code = descent
GROUP BY place, 2
ORDER BY place, 3 DESC, 2;
