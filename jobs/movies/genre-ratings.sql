-- What is the mean of the movies' mean ratings in each genre, and how many rated movies has it?
SELECT genre, avg(mean) AS mean_rating, count(*) AS movies
FROM (SELECT movie, avg(rating) AS mean FROM ratings WHERE rating IS NOT NULL GROUP BY movie)
JOIN genres USING (movie)
WHERE genre IS NOT NULL
GROUP BY genre
ORDER BY genre;
