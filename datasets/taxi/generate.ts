import { DateTime, type RowOf } from 'millrace';
import { type GeneratedColumn, type GeneratedFile, type GenerateOptions, quoted, scaled } from '../dataset.ts';
import { Lottery, Random } from '../random.ts';
import { inventPlaces } from '../words.ts';
import type { trips } from './tables.ts';

export const ZONE_FILE = 'taxi+_zone_lookup.csv';
export const tripFile = (month: number, suffix = ''): string => `yellow_tripdata_2022-0${month}${suffix}.parquet`;

/** About how many trips each month has, from January to June 2022. */
export const TRIPS_BY_MONTH = [2_460_000, 2_980_000, 3_630_000, 3_600_000, 3_590_000, 3_560_000];
const TRIPS_BY_HOUR = [27, 18, 12, 8, 5, 6, 15, 29, 39, 43, 47, 51, 55, 56, 61, 62, 62, 68, 72, 64, 54, 52, 48, 38];
const [ZONES, BATTERY_PARK, AIRPORT] = [265, 12, 132];
const [HOUR, DAY] = [3600, 86_400];

type TripColumn = keyof RowOf<typeof trips>;

/** The Commission's layout, in which a count of passengers is a double. */
const LAYOUT: Record<TripColumn, [name: string, type: GeneratedColumn['type']]> = {
  vendor: ['VendorID', 'integer'],
  pickup: ['tpep_pickup_datetime', 'dateTime'],
  dropoff: ['tpep_dropoff_datetime', 'dateTime'],
  passengers: ['passenger_count', 'number'],
  distance: ['trip_distance', 'number'],
  rateCode: ['RatecodeID', 'number'],
  storeAndForward: ['store_and_fwd_flag', 'text'],
  pickupZone: ['PULocationID', 'integer'],
  dropoffZone: ['DOLocationID', 'integer'],
  paymentType: ['payment_type', 'integer'],
  fare: ['fare_amount', 'number'],
  extra: ['extra', 'number'],
  mtaTax: ['mta_tax', 'number'],
  tip: ['tip_amount', 'number'],
  tolls: ['tolls_amount', 'number'],
  improvementSurcharge: ['improvement_surcharge', 'number'],
  total: ['total_amount', 'number'],
  congestionSurcharge: ['congestion_surcharge', 'number'],
  airportFee: ['airport_fee', 'number'],
};
type Trips = Record<TripColumn, Float64Array>;

const cents = (amount: number): number => Math.round(amount * 100) / 100 + 0;

/** Sorted by the hour but not within it, with a few trips dated years before the month or just outside it. */
function fillPickups(pickup: Float64Array, month: number, random: Random): void {
  const [start, end] = [DateTime.of(2022, month, 1).epochSeconds, DateTime.of(2022, month + 1, 1).epochSeconds];
  const demand = Array.from({ length: (end - start) / HOUR }, (_, hour) =>
    random.skewed(TRIPS_BY_HOUR[hour % 24], 0.1),
  );
  const hours = Lottery.ofIndexes(demand);
  const counts = new Int32Array(demand.length);
  for (let i = 0; i < pickup.length; i++) counts[hours.draw(random)]++;
  for (let hour = 0, i = 0; hour < counts.length; hour++) {
    for (const last = i + counts[hour]; i < last; i++) pickup[i] = start + hour * HOUR + random.below(HOUR);
  }
  const strays = [DateTime.of(2009, 1, 1).epochSeconds, start - HOUR, end];
  for (let i = 0; i < 3 + pickup.length / 50_000; i++) {
    pickup[random.below(pickup.length)] = strays[i % strays.length] + random.below(HOUR);
  }
}

function fillRide(trips: Trips, i: number, zones: Lottery<number>, random: Random): void {
  const pickupZone = zones.draw(random);
  const distance = random.chance(0.012)
    ? 0
    : random.skewed(pickupZone === AIRPORT ? 14 : 1.8, pickupZone === AIRPORT ? 0.25 : 0.85);
  const isEvening = trips.pickup[i] % DAY > 18 * HOUR;
  trips.vendor[i] = random.chance(0.3) ? 1 : 2;
  trips.dropoff[i] = trips.pickup[i] + Math.round(random.skewed(60 + 380 * Math.sqrt(distance), 0.35));
  trips.passengers[i] = random.chance(isEvening ? 0.7 : 0.77) ? 1 : Math.min(6, Math.floor(random.skewed(2.7, 0.55)));
  trips.distance[i] = trips.vendor[i] === 1 ? Math.round(distance * 10) / 10 : cents(distance);
  trips.rateCode[i] = pickupZone === AIRPORT ? 2 : 1;
  trips.storeAndForward[i] = random.chance(0.02) ? 1 : 0;
  trips.pickupZone[i] = pickupZone;
  trips.dropoffZone[i] = random.chance(0.04) ? pickupZone : zones.draw(random);
}

function charge(column: Float64Array, i: number, sign: number, amount: number): number {
  column[i] = cents(sign * amount);
  return column[i];
}

/** A few trips are refunded, with every amount negative, and a few are free. */
function fillBill(trips: Trips, i: number, random: Random): void {
  const luck = random.next();
  const sign = luck < 0.006 ? -1 : luck < 0.007 ? 0 : 1;
  const distance = trips.distance[i];
  const minutes = (trips.dropoff[i] - trips.pickup[i]) / 60;
  const tolls = distance > 6 && random.chance(0.6) ? 6.55 : random.chance(0.004) ? random.skewed(12, 0.9) : 0;
  const bill =
    charge(trips.fare, i, sign, Math.round(5 + 4 * distance + 0.6 * minutes) / 2) +
    charge(trips.extra, i, sign, random.chance(0.45) ? 0 : random.below(7) / 2) +
    charge(trips.mtaTax, i, sign, 0.5) +
    charge(trips.tolls, i, sign, tolls) +
    charge(trips.improvementSurcharge, i, sign, 0.3) +
    charge(trips.congestionSurcharge, i, sign, random.chance(0.92) ? 2.5 : 0) +
    charge(trips.airportFee, i, sign, trips.pickupZone[i] === AIRPORT ? 1.25 : 0);
  trips.paymentType[i] = sign < 1 ? 4 : random.chance(0.79) ? 1 : 2;
  const tip = random.chance(0.7) ? bill * (0.15 + 0.05 * random.below(3)) : Math.floor(random.skewed(2.5, 0.8));
  trips.total[i] = cents(bill + charge(trips.tip, i, sign, trips.paymentType[i] === 1 ? tip : 0));
}

function monthOfTrips(month: number, rows: number, zones: Lottery<number>, random: Random): GeneratedColumn[] {
  const trips = Object.fromEntries(Object.keys(LAYOUT).map((key) => [key, new Float64Array(rows)])) as Trips;
  // Each file ends with trips that no meter recorded, which lack several values.
  const metered = Math.round(rows * 0.967);
  fillPickups(trips.pickup.subarray(0, metered), month, random);
  fillPickups(trips.pickup.subarray(metered), month, random);
  for (let i = 0; i < rows; i++) {
    fillRide(trips, i, zones, random);
    fillBill(trips, i, random);
  }
  for (const key of ['passengers', 'rateCode', 'storeAndForward', 'congestionSurcharge', 'airportFee'] as const) {
    trips[key].fill(Number.NaN, metered);
  }
  trips.paymentType.fill(0, metered);
  trips.dropoffZone[random.below(metered)] = BATTERY_PARK;
  return Object.entries(LAYOUT).map(([key, [name, type]]) => {
    return { name, type, values: trips[key as TripColumn], labels: type === 'text' ? ['N', 'Y'] : undefined };
  });
}

/** Battery Park, which a job asks for by name, is the one real place. */
function* zoneLines(random: Random): Iterable<string> {
  const [boroughs, names] = [inventPlaces(random, 5), inventPlaces(random, ZONES)];
  yield '"LocationID","Borough","Zone","service_zone"\r\n';
  for (let id = 1; id <= ZONES; id++) {
    const name = id === BATTERY_PARK ? 'Battery Park' : names[id - 1];
    const service = id === AIRPORT ? 'Airports' : random.chance(0.2) ? 'Yellow Zone' : 'Boro Zone';
    const cells = id < ZONES ? [random.pick(boroughs), name, service] : ['Unknown', 'NA', 'N/A'];
    yield `${id},${cells.map(quoted).join()}\r\n`;
  }
}

export function generateTaxi({ scale, seed }: GenerateOptions): GeneratedFile[] {
  const random = new Random(seed, 'demand');
  const ids = Array.from({ length: ZONES }, (_, i) => i + 1);
  const zones = new Lottery(ids, (id) => (id === AIRPORT ? 60 : id === BATTERY_PARK ? 2 : random.skewed(0.8, 1.8)));
  // A file is made in memory, so beyond real size a month takes several.
  const parts = Math.ceil(scale);
  const months = TRIPS_BY_MONTH.flatMap((real, i) =>
    Array.from({ length: parts }, (_, part) => {
      const suffix = part === 0 ? '' : `-part${part + 1}`;
      const rows = scaled(real, scale / parts, 2000);
      const columns = () => monthOfTrips(i + 1, rows, zones, new Random(seed, `trips ${i}${suffix}`));
      return { name: tripFile(i + 1, suffix), columns };
    }),
  );
  return [...months, { name: ZONE_FILE, lines: () => zoneLines(new Random(seed, 'zones')) }];
}
