// What the hand-written joins with the nearest station need.
import { compareKeys, type Point } from 'millrace';

export interface Station {
  lon: number;
  lat: number;
  division: string | null;
}

const inOrder = ({ lon, lat, division }: Station) => [lon, lat, division];

/** Measures to every station. A tie goes to the one with the lower coordinates. */
export function closest(stations: readonly Station[], kmTo: (station: Point) => number) {
  let best: { station: Station; km: number } | undefined;
  for (const station of stations) {
    const km = kmTo([station.lon, station.lat]);
    if (!best || km < best.km || (km === best.km && compareKeys(inOrder(station), inOrder(best.station)) < 0))
      best = { station, km };
  }
  return best;
}

/** A repartition join deals the places among this many keys, and copies every station to each. */
export const STRIPS = 16;

/** Narrow strips from north to south, numbered over and over, so that each number gets about as many places. */
export const stripOf = (lon: number): number => Math.floor(Math.abs(lon) * 1000) % STRIPS;
