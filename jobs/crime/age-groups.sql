-- How old are the victims of aggravated assault?
SELECT
  CASE
    WHEN age BETWEEN 1 AND 17 THEN 'children'
    WHEN age BETWEEN 18 AND 24 THEN 'young adults'
    WHEN age BETWEEN 25 AND 64 THEN 'adults'
    WHEN age > 64 THEN 'elderly'
    ELSE 'unknown'
  END AS age_group,
  count(*) AS victims
FROM crimes
WHERE instr(description, :crime) > 0
GROUP BY age_group
ORDER BY victims DESC, age_group;
