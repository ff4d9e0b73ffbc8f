-- The views come first. Each query follows a line that names its job.
-- A release stays text, because its year is the written one whatever offset follows.
CREATE VIEW movies AS SELECT *, released[:4]::SMALLINT AS year
  FROM read_csv(getvariable('data') || '/movies.csv', auto_detect = false, header = false, quote = '"', escape = '"',
    columns = {id: 'INTEGER', title: 'VARCHAR', summary: 'VARCHAR', released: 'VARCHAR', minutes: 'DOUBLE',
      cost: 'DOUBLE', revenue: 'DOUBLE', popularity: 'DOUBLE'});
CREATE MACRO genres_in(file) AS TABLE FROM read_csv(getvariable('data') || file, auto_detect = false, header = false,
  columns = {movie: 'INTEGER', genre: 'VARCHAR'});
CREATE VIEW genres AS FROM genres_in('/movie_genres.csv');
CREATE VIEW ratings AS FROM read_csv(getvariable('data') || '/ratings.csv', auto_detect = false, header = false,
  columns = {"user": 'INTEGER', movie: 'INTEGER', rating: 'DOUBLE', "timestamp": 'BIGINT'});

-- job: movies/most-profitable
SELECT year, title, 100 * (revenue - cost) / cost AS profit_pct
FROM movies WHERE year >= 2000 AND cost > 0 AND revenue > 0
QUALIFY row_number() OVER (PARTITION BY year ORDER BY profit_pct DESC, id) = 1 ORDER BY year

-- job: movies/generous-users
SELECT count(*) AS users, count(*) FILTER (mean > 3) AS generous, 100 * generous / users AS "percent"
FROM (SELECT avg(rating) AS mean FROM ratings GROUP BY "user")

-- job: movies/genre-ratings
SELECT genre, avg(mean) AS mean_rating, count(*) AS movies
FROM (SELECT movie, avg(rating) AS mean FROM ratings GROUP BY movie) JOIN genres USING (movie)
GROUP BY genre ORDER BY genre

-- job: movies/drama-summary-length
SELECT (year // 5 * 5) || '-' || (year // 5 * 5 + 4) AS period,
  avg(strlen(summary) - strlen(replace(summary, ' ', '')) + 1) AS mean_words, count(*) AS movies
FROM movies JOIN genres ON movie = id
WHERE genre = 'Drama' AND summary IS NOT NULL AND year BETWEEN 2000 AND 2019 GROUP BY 1 ORDER BY 1

-- job: movies/top-raters
WITH kinds AS MATERIALIZED (SELECT movie, genre, dense_rank() OVER (ORDER BY genre)::UTINYINT AS kind FROM genres),
rated AS MATERIALIZED (SELECT "user", movie, rating FROM ratings SEMI JOIN kinds USING (movie)),
counts AS (SELECT kind, "user", count(*) AS ratings FROM rated JOIN kinds USING (movie) GROUP BY ALL),
top AS (SELECT kind, -max({n: ratings, u: -"user"}).u AS "user", max(ratings) AS ratings FROM counts GROUP BY kind)
SELECT genre, "user", ratings,
  first(title ORDER BY rating DESC, popularity DESC NULLS LAST, movie) AS favourite, max(rating) AS favourite_rating,
  first(title ORDER BY rating, popularity DESC NULLS LAST, movie) AS worst, min(rating) AS worst_rating
FROM top JOIN rated USING ("user") JOIN kinds USING (kind, movie) LEFT JOIN movies ON id = movie
GROUP BY genre, "user", ratings ORDER BY genre

-- job: joins/broadcast
SELECT movie, genre, "user", rating, "timestamp" FROM ratings JOIN genres_in('/movie_genres_100.csv') USING (movie)
