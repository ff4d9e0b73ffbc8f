export const PEERS = ['duckdb', 'spark', 'spark-rdd'] as const;
export type Peer = (typeof PEERS)[number];

export interface Case {
  job: string;
  dataset: string;
  /** The peers that can answer it. */
  peers: Peer[];
  /** The most that our time may be, as a share of a peer's. */
  targets: { duckdb?: number; spark?: number };
  /** Inputs that are not under their usual names. */
  inputs?: Record<string, string>;
}

const both = (job: string, duckdb?: number, ...more: Peer[]): Case => ({
  job,
  dataset: job.split('/')[0],
  peers: ['duckdb', 'spark', ...more],
  targets: { duckdb, spark: 0.25 },
});

/** Geodesics and polygons need DuckDB's spatial extension or Sedona, which are not installed. */
const geometric = (job: string): Case => ({ job, dataset: 'crime', peers: [], targets: {} });

const join = (job: string, targets: Case['targets']): Case => ({
  ...both(job),
  dataset: 'movies',
  targets,
  inputs: { genres: 'movie_genres_100.csv' },
});

export const CASES: Case[] = [
  both('crime/top-months', 0.6),
  both('crime/street-day-parts', 0.6, 'spark-rdd'),
  both('crime/descent-by-zip-income', 0.6),
  both('crime/age-groups', 0.6, 'spark-rdd'),
  both('crime/closed-case-rate', 0.6),
  both('crime/nearest-station', 0.7),
  geometric('crime/assigned-distance-by-year'),
  geometric('crime/assigned-distance-by-division'),
  geometric('crime/nearest-distance-by-year'),
  geometric('crime/nearest-distance-by-division'),
  geometric('crime/community-income'),
  geometric('crime/descent-by-community-income'),
  both('taxi/top-tip', 2.5),
  both('taxi/top-tolls', 2.5),
  both('taxi/trip-averages', 2.5),
  both('taxi/peak-hours', 2.5),
  both('taxi/tip-days', 2.5),
  both('movies/most-profitable'),
  both('movies/generous-users', 0.7, 'spark-rdd'),
  both('movies/genre-ratings', 0.7),
  both('movies/drama-summary-length'),
  both('movies/top-raters', 1),
  join('joins/broadcast', { duckdb: 1, spark: 0.25 }),
  // DuckDB has no join that sends its rows through a shuffle.
  { ...join('joins/repartition', { spark: 0.5 }), peers: ['spark'] },
];
