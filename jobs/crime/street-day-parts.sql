-- In which part of the day do most crimes on the street occur?
SELECT
  CASE
    WHEN time BETWEEN 500 AND 1159 THEN 'morning'
    WHEN time BETWEEN 1200 AND 1659 THEN 'afternoon'
    WHEN time BETWEEN 1700 AND 2059 THEN 'evening'
    ELSE 'night'
  END AS part,
  count(*) AS crimes
FROM crimes
WHERE premises = :premises AND time IS NOT NULL
GROUP BY part
ORDER BY 2 DESC, part;
