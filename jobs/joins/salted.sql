-- Every rating, with each genre of its movie.
SELECT movie, genre, user, rating, timestamp FROM ratings JOIN genres USING (movie);
