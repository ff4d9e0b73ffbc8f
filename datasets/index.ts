import { generateCrime } from './crime/generate.ts';
import * as crime from './crime/tables.ts';
import type { Dataset } from './dataset.ts';
import { generateGraph } from './graph/generate.ts';
import { edges } from './graph/tables.ts';
import { generateMovies } from './movies/generate.ts';
import * as movies from './movies/tables.ts';
import { generateTaxi, TRIPS_BY_MONTH, tripFile, ZONE_FILE } from './taxi/generate.ts';
import { generateText } from './text/generate.ts';
import { texts } from './text/tables.ts';

/** Goes up whenever a generator's output changes, so that sets kept from an earlier version are not used. */
export const GENERATORS_VERSION = 1;

const lacity = (id: string): string => `https://data.lacity.org/api/views/${id}/rows.csv?accessType=DOWNLOAD`;
const TLC = 'https://d37ci6vzurychx.cloudfront.net';

export const datasets: Dataset[] = [
  {
    name: 'crime',
    description: 'Crimes in Los Angeles since 2010, with police stations, incomes and census blocks',
    sampleScale: 0.01,
    generate: generateCrime,
    downloads: [
      { name: 'Crime_Data_from_2010_to_2019.csv', url: lacity('63jg-8b9z') },
      { name: 'Crime_Data_from_2020_to_Present.csv', url: lacity('2nrs-mtv8') },
    ],
    elsewhere: {
      'LA_Police_Stations.csv': crime.stations,
      'LA_income_2015.csv': crime.incomes,
      'revgecoding.csv': crime.zips,
      'RE_codes.csv': crime.descents,
      '2010_Census_Blocks.geojson': crime.blocks,
    },
  },
  {
    name: 'taxi',
    description: 'Yellow taxi trips in New York from January to June 2022, with their zones',
    sampleScale: 0.002,
    generate: generateTaxi,
    downloads: [
      ...TRIPS_BY_MONTH.map((_, i) => ({ name: tripFile(i + 1), url: `${TLC}/trip-data/${tripFile(i + 1)}` })),
      { name: ZONE_FILE, url: `${TLC}/misc/taxi_zone_lookup.csv` },
    ],
    elsewhere: {},
  },
  {
    name: 'movies',
    description: 'Movies, their genres and their ratings',
    sampleScale: 0.004,
    generate: generateMovies,
    downloads: [],
    elsewhere: { 'movies.csv': movies.movies, 'movie_genres.csv': movies.genres, 'ratings.csv': movies.ratings },
  },
  {
    name: 'text',
    description: 'Books of plain text',
    sampleScale: 0.005,
    generate: generateText,
    downloads: [],
    elsewhere: { '*.txt': texts },
  },
  {
    name: 'graph',
    description: 'Links between numbered nodes',
    sampleScale: 0.001,
    generate: generateGraph,
    downloads: [],
    elsewhere: { 'edges.csv': edges },
  },
];
