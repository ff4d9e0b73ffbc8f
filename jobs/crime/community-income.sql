-- What are the income and the number of crimes per person in each community of Los Angeles?
CREATE TABLE city AS
SELECT * FROM blocks WHERE city = :city AND community IS NOT NULL AND population >= 0 AND housing >= 0;

CREATE TABLE places AS SELECT lon, lat, count(*) AS crimes FROM crimes WHERE (lat, lon) <> (0, 0) GROUP BY lon, lat;
CREATE INDEX places_by_position ON places (lon, lat);

WITH earnings AS (
  SELECT community, sum(housing * income) AS dollars, sum(population) AS people
  FROM city JOIN incomes USING (zip)
  WHERE income IS NOT NULL
  GROUP BY community
),
inside AS (
  SELECT DISTINCT community, lon, lat, crimes
  FROM city CROSS JOIN bounds(geometry) CROSS JOIN places
  WHERE lon BETWEEN west AND east AND lat BETWEEN south AND north AND contains(geometry, lon, lat)
),
counts AS (SELECT community, sum(crimes) AS crimes FROM inside GROUP BY community)
-- Division by zero gives null.
SELECT community, dollars / people AS income_per_person, 1.0 * coalesce(crimes, 0) / people AS crimes_per_person
FROM earnings FULL JOIN counts USING (community)
ORDER BY community;
