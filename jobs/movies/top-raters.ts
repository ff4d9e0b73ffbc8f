// Who rated the most movies of each genre, and which of them did they like most and least?
import { count, defineJob, descending, type Key } from 'millrace';
import { genres, movies, ratings } from '../../datasets/movies/tables.ts';

export default defineJob({
  description: "Each genre's most active rater, with their favourite and their worst movie",
  inputs: {
    ratings: ratings.pick('user', 'movie', 'rating').dropNulls(),
    genres: genres.dropNulls(),
    movies: movies.pick('id', 'title', 'popularity'),
  },
  columns: ['genre', 'user', 'ratings', 'favourite', 'favourite_rating', 'worst', 'worst_rating'],
  plan: ({ ratings, genres, movies }) => {
    const topRaters = ratings
      .keyBy(
        (row) => row.movie,
        (row) => row.user,
      )
      .join(
        genres.keyBy(
          (row) => row.movie,
          (row) => row.genre,
        ),
        { name: 'genres' },
      )
      .keyBy(({ left: user, right: genre }) => [user, genre])
      .aggregate(count())
      .keyBy(
        ([, genre]) => genre,
        ([user, genre], ratings) => ({ genre, user, ratings }),
      )
      .top(1, (rater) => [-rater.ratings, rater.user])
      .keyBy(
        ({ value: rater }) => rater.user,
        ({ value: rater }) => rater,
      );

    return (
      ratings
        .keyBy((row) => row.user)
        .join(topRaters, { name: 'raters' })
        .keyBy(
          ({ left: { movie }, right: rater }) => [movie, rater.genre],
          ({ left: { rating }, right: rater }) => ({ rater, rating }),
        )
        .join(
          genres.keyBy((row) => [row.movie, row.genre]),
          { name: 'in-genre', kind: 'semi' },
        )
        .keyBy(([movie]) => movie)
        .join(
          movies.keyBy((movie) => movie.id),
          { name: 'movies', kind: 'left' },
        )
        .keyBy(
          ({ left }) => left.rater.genre,
          ({ key: id, left, right: movie }) => ({
            ...left,
            id,
            title: movie?.title ?? null,
            popularity: movie?.popularity ?? null,
          }),
        )
        // Of the movies with one rating, the first to come wins.
        .sortValues((movie) => [descending(movie.popularity), movie.id])
        .reduce<Record<string, Key>>((_genre, rated, emit) => {
          const all = [...rated];
          const best = all.reduce((a, b) => (b.rating > a.rating ? b : a));
          const worst = all.reduce((a, b) => (b.rating < a.rating ? b : a));
          emit({
            ...best.rater,
            favourite: best.title,
            favourite_rating: best.rating,
            worst: worst.title,
            worst_rating: worst.rating,
          });
        })
        .orderBy((row) => row.genre)
    );
  },
});
