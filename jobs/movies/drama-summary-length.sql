-- How many words long is the summary of a drama, five years at a time?
WITH dramas AS (
  SELECT CAST(strftime('%Y', released) AS INTEGER) AS year,
    CASE :words
      WHEN 'spaces' THEN length(summary) - length(replace(summary, ' ', '')) + 1
      ELSE (SELECT count(*) FROM matches(summary, '\S+'))
    END AS words
  FROM movies
  JOIN genres ON movie = id
  WHERE genre = :genre AND summary IS NOT NULL
)
SELECT first || '-' || min(first + 4, :to) AS period, avg(words) AS mean_words, count(*) AS movies
FROM (SELECT :from + (year - :from) / 5 * 5 AS first, words FROM dramas WHERE year BETWEEN :from AND :to)
GROUP BY first
ORDER BY first;
