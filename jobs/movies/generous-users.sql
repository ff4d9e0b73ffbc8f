-- What share of users give a mean rating above 3?
SELECT count(*) AS users, count(*) FILTER (WHERE mean > :above) AS generous, 100 * avg(mean > :above) AS percent
FROM (SELECT avg(rating) AS mean FROM ratings WHERE user IS NOT NULL AND rating IS NOT NULL GROUP BY user)
HAVING users > 0;
