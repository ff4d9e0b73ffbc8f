-- Who rated the most movies of each genre, and which of them did they like best and least?
CREATE INDEX genres_by_movie ON genres (movie, genre);

CREATE VIEW rated AS
SELECT genre, user, movie, rating FROM ratings CROSS JOIN genres USING (movie)
WHERE genre IS NOT NULL AND user IS NOT NULL AND rating IS NOT NULL;

CREATE TABLE raters AS
SELECT genre, user, ratings FROM (
  SELECT genre, user, count(*) AS ratings, row_number() OVER (PARTITION BY genre ORDER BY count(*) DESC, user) AS rank
  FROM rated GROUP BY genre, user
)
WHERE rank = 1;

SELECT DISTINCT genre, user, ratings,
  first_value(title) OVER best AS favourite, first_value(rating) OVER best AS favourite_rating,
  first_value(title) OVER worst AS worst, first_value(rating) OVER worst AS worst_rating
FROM rated
JOIN raters USING (genre, user)
LEFT JOIN movies ON id = movie
WHERE user IN (SELECT user FROM raters)
WINDOW best AS (PARTITION BY genre ORDER BY rating DESC, popularity DESC NULLS LAST, movie),
  worst AS (PARTITION BY genre ORDER BY rating, popularity DESC NULLS LAST, movie)
ORDER BY genre;
