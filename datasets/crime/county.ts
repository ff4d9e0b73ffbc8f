// An invented county where Los Angeles is: a grid of blocks, of which those nearest to a police station form the city.
import { scaled } from '../dataset.ts';
import { Lottery, Random } from '../random.ts';
import { inventPlaces } from '../words.ts';

export interface Spot {
  lon: number;
  lat: number;
}
export interface Station extends Spot {
  name: string;
  precinct: number;
}
export interface Community extends Spot {
  name: string;
  /** People in a typical block. */
  density: number;
}
export interface ZipArea extends Spot {
  code: string;
  income: number;
}
export interface Block extends Spot {
  column: number;
  row: number;
  inCity: boolean;
  community: Community;
  zip: ZipArea;
}
/** Where crimes happen, to four decimals of a degree. */
export interface Place extends Spot {
  station: Station;
  zip: ZipArea;
}
export interface County {
  /** A block's width and height in degrees. */
  size: Spot;
  stations: Station[];
  zips: ZipArea[];
  blocks: Block[];
  places: Place[];
}

export const SOUTH_WEST: Spot = { lon: -118.72, lat: 33.68 };
const EXTENT: Spot = { lon: 0.8, lat: 0.68 };
const [COUNTY_BLOCKS, CITY_BLOCKS, PLACES] = [109_279, 30_637, 130_000];

/** The valley, the basin and the harbour: a centre, a radius in degrees and a number of stations. */
const DISTRICTS = [
  { lon: -118.48, lat: 34.22, radius: 0.11, stations: 7 },
  { lon: -118.31, lat: 34.03, radius: 0.12, stations: 12 },
  { lon: -118.29, lat: 33.82, radius: 0.07, stations: 2 },
];

const squaredDistance = (a: Spot, b: Spot): number => 0.69 * (a.lon - b.lon) ** 2 + (a.lat - b.lat) ** 2;

function nearest<Each extends Spot>(candidates: Each[], to: Spot): Each {
  let [best, least] = [candidates[0], Infinity];
  for (const each of candidates) {
    const distance = squaredDistance(each, to);
    if (distance < least) [best, least] = [each, distance];
  }
  return best;
}

function inventStations(random: Random): Station[] {
  const spots = DISTRICTS.flatMap(({ lon, lat, radius, stations }) =>
    Array.from({ length: stations }, (_, i) => {
      // Turning by the golden angle spreads them evenly.
      const [reach, angle] = [radius * Math.sqrt((i + 0.5) / stations), 2.4 * i + random.between(-0.2, 0.2)];
      return { lon: lon + 1.2 * reach * Math.cos(angle), lat: lat + 0.8 * reach * Math.sin(angle) };
    }),
  );
  const names = inventPlaces(random, spots.length);
  return random.shuffle(spots).map((spot, i) => ({ ...spot, name: names[i], precinct: i + 1 }));
}

function inventPlacesOfCrime(random: Random, county: Omit<County, 'places'>, count: number): Place[] {
  const city = county.blocks.filter((block) => block.inCity);
  const blocks = new Lottery(city, (block) => block.community.density + 10);
  const within = (centre: number, size: number) => Number((centre + random.between(-0.5, 0.5) * size).toFixed(4));
  const places = new Map<string, Place>();
  while (places.size < count) {
    const block = blocks.draw(random);
    const [lon, lat] = [within(block.lon, county.size.lon), within(block.lat, county.size.lat)];
    // Precincts are ragged, so a crime's own station is not always the nearest.
    const station = nearest(county.stations, { lon: lon + 0.012 * random.bell(), lat: lat + 0.01 * random.bell() });
    places.set(`${lon} ${lat}`, { lon, lat, station, zip: block.zip });
  }
  return [...places.values()];
}

/** The county shrinks with the scale, and does not grow beyond the real one. */
export function inventCounty(seed: number, scale: number): County {
  const random = new Random(seed, 'county');
  const share = Math.min(scale, 1);
  const count = scaled(COUNTY_BLOCKS, share, 600);
  const side = Math.ceil(Math.sqrt(count));
  const size = { lon: EXTENT.lon / side, lat: EXTENT.lat / side };
  const stations = inventStations(random);

  const cells = Array.from({ length: count }, (_, i) => {
    const [column, row] = [i % side, Math.floor(i / side)];
    const spot = { lon: SOUTH_WEST.lon + (column + 0.5) * size.lon, lat: SOUTH_WEST.lat + (row + 0.5) * size.lat };
    return { lon: spot.lon, lat: spot.lat, column, row, remoteness: squaredDistance(nearest(stations, spot), spot) };
  });
  const inward = cells.toSorted((a, b) => a.remoteness - b.remoteness);
  const cityBlocks = Math.round((count * CITY_BLOCKS) / COUNTY_BLOCKS);
  const [city, outskirts] = [inward.slice(0, cityBlocks), inward.slice(cityBlocks)];
  const centres = (among: Spot[], real: number): Spot[] =>
    random
      .shuffle([...among])
      .slice(0, scaled(real, share ** 0.3, 16))
      .map(({ lon, lat }) => ({ lon, lat }));

  const names = inventPlaces(random, 340).values();
  const settle = (spot: Spot, i: number): Community => {
    // Nobody lives in the first community, a forest.
    return { ...spot, name: String(names.next().value), density: i === 0 ? 0 : random.skewed(90, 0.5) };
  };
  const [communities, towns] = [centres(city, 139).map(settle), centres(outskirts, 200).map(settle)];
  const zips = [...centres(city, 130), ...centres(outskirts, 160)].map(
    (spot, i): ZipArea => ({ ...spot, code: String(90001 + 3 * i), income: Math.round(random.skewed(58_000, 0.4)) }),
  );

  const cityCells = new Set(city);
  const blocks = cells.map((cell): Block => {
    const { lon, lat, column, row } = cell;
    const inCity = cityCells.has(cell);
    return {
      lon,
      lat,
      column,
      row,
      inCity,
      community: nearest(inCity ? communities : towns, cell),
      zip: nearest(zips, cell),
    };
  });
  const county = { size, stations, zips, blocks };
  return { ...county, places: inventPlacesOfCrime(random, county, scaled(PLACES, share ** 0.7, 500)) };
}
