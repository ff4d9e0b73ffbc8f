export const PEERS = ['duckdb', 'polars', 'spark', 'spark-rdd', 'mrjob', 'baseline'] as const;
export type Peer = (typeof PEERS)[number];

export interface Case {
  name: string;
  /** The cases of `tenth` are standard ones on a tenth of the data, for peers that would take minutes on all of it. */
  suite: 'standard' | 'tenth' | 'bundled';
  /** What the peers call it, if not its name. */
  job?: string;
  dataset: string;
  /** The peers that can answer it. */
  peers: Peer[];
  /** What follows `millrace`, less the output and the workers. */
  command(data: string): string[];
  answerFormat: 'csv' | 'jsonl' | 'parquet';
  isOrdered: boolean;
  /** The share by which two answers' numbers may differ, if by more than rounding. */
  tolerance?(scale: number): number;
  /** The file of its published answer, among those of TPC-H. */
  published?: string;
}

export const TPCH_DATASETS = ['tpch-csv', 'tpch-parquet'];
export const TPCH_QUERIES = [1, 3, 5, 6, 10, 12, 14, 21].map((number) => `q${number}`);

const standard = (name: string, dataset: string, file = name): Case => ({
  name,
  suite: 'standard',
  dataset,
  peers: ['duckdb', 'polars', 'spark'],
  command: (data) => ['run', `bench/workloads/${file}.ts`, '--data', data],
  answerFormat: 'csv',
  isOrdered: false,
});

const SQL_PEERS: Peer[] = ['duckdb', 'spark'];

/** It uses only map, combine, union, sortValues, reduce and side inputs. */
const plain = (name: string, dataset: string): Case => ({
  ...standard(name, dataset),
  peers: [...SQL_PEERS, 'spark-rdd'],
});

const WORDS: Case = { ...standard('words', 'words'), peers: ['duckdb', 'polars', 'spark', 'spark-rdd', 'baseline'] };

const PLAIN = [
  plain('plain-stations', 'stations'),
  plain('plain-group-text', 'groups'),
  plain('plain-no-combiner', 'visits'),
  plain('plain-broadcast', 'visits'),
  plain('plain-repartition', 'visits'),
];

const tenth = (whole: Case): Case => ({
  ...whole,
  name: `${whole.name}-tenth`,
  job: whole.name,
  suite: 'tenth',
  peers: ['spark-rdd', 'mrjob'],
});

/** Some of TPC-H's comments start with a minus, which the peers write as it is. */
const withComments = (name: string, dataset: string): Case => ({
  ...standard(name, dataset),
  command: (data) => [...standard(name, dataset).command(data), '--no-formula-guard'],
});

const tpch = (dataset: string, query: string): Case => ({
  ...standard(`${dataset}/${query}`, dataset, `tpch/${query}`),
  isOrdered: true,
  published: `${query}.csv`,
});

const bundled = (name: string, peers: Peer[] = ['duckdb', 'spark']): Case => ({
  name,
  suite: 'bundled',
  dataset: name.split('/')[0],
  peers,
  command: (data) => ['run', name, '--data', data],
  answerFormat: 'jsonl',
  isOrdered: true,
});

const withRdd = (name: string): Case => bundled(name, ['duckdb', 'spark', 'spark-rdd']);

/** Spark would need Sedona for geodesics and polygons. */
const geometric = (name: string): Case => bundled(name, ['duckdb']);

const join = (name: string, peers: Peer[]): Case => ({
  ...bundled(name, peers),
  dataset: 'movies',
  command: (data) => ['run', name, '--data', data, '--input', `genres=${data}/movie_genres_100.csv`],
  isOrdered: false,
});

export const CASES: Case[] = [
  { ...standard('sort', 'sort'), isOrdered: true },
  standard('join-large', 'join'),
  standard('group-unique', 'groups'),
  standard('group-median', 'groups'),
  standard('group-text', 'groups'),
  { ...standard('stations', 'stations'), isOrdered: true },
  WORDS,
  standard('events', 'events'),
  standard('top-per-group', 'groups'),
  standard('latest', 'visits'),
  standard('small-files', 'days'),
  standard('ten-rounds', 'links'),
  standard('skewed-join', 'skewed'),
  withComments('few-orders', 'tpch-parquet'),
  { ...withComments('first-rows', 'tpch-csv'), peers: ['duckdb'], isOrdered: true },
  { ...standard('distinct-rows', 'groups'), peers: SQL_PEERS },
  // Two samples' sizes differ by chance. This allows five standard deviations.
  { ...standard('one-percent', 'visits'), peers: SQL_PEERS, tolerance: (scale) => 5 * Math.sqrt(2 / (80_000 * scale)) },
  { ...standard('join-small', 'visits'), peers: SQL_PEERS },
  ...PLAIN,
  {
    ...standard('to-parquet', 'tpch-csv'),
    command: (data) => ['convert', `${data}/lineitem.csv`],
    answerFormat: 'parquet',
  },
  ...TPCH_DATASETS.flatMap((dataset) => TPCH_QUERIES.map((query) => tpch(dataset, query))),
  ...[WORDS, ...PLAIN].map(tenth),
  bundled('crime/top-months'),
  withRdd('crime/street-day-parts'),
  bundled('crime/descent-by-zip-income'),
  withRdd('crime/age-groups'),
  bundled('crime/closed-case-rate'),
  bundled('crime/nearest-station'),
  geometric('crime/assigned-distance-by-year'),
  geometric('crime/assigned-distance-by-division'),
  geometric('crime/nearest-distance-by-year'),
  geometric('crime/nearest-distance-by-division'),
  geometric('crime/community-income'),
  geometric('crime/descent-by-community-income'),
  bundled('taxi/top-tip'),
  bundled('taxi/top-tolls'),
  bundled('taxi/trip-averages'),
  bundled('taxi/peak-hours'),
  bundled('taxi/tip-days'),
  bundled('movies/most-profitable'),
  withRdd('movies/generous-users'),
  bundled('movies/genre-ratings'),
  bundled('movies/drama-summary-length'),
  bundled('movies/top-raters'),
  join('joins/broadcast', ['duckdb', 'spark', 'baseline']),
  // DuckDB has no join that sends its rows through a shuffle.
  join('joins/repartition', ['spark', 'baseline']),
];
