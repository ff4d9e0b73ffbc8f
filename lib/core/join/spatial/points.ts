import { getPreciseDistance } from 'geolib';
import { MillraceError } from '../../support/errors.ts';
import { holdsNull, isTuple, type Key } from '../../values/keys/keys.ts';
import { areDegrees, checkDegrees, notDegrees, type Point } from '../../values/types/geometry.ts';

export const RADIANS = Math.PI / 180;
/** geolib rounds to a whole metre unless told otherwise. */
const MICROMETRE = 1e-6;

/** False for a key with a null, which matches nothing. Throws for any other that is not a point. */
export function isPoint(key: Key): key is Point {
  const isPair = isTuple(key) && key.length === 2;
  if (isPair && areDegrees(key.at(0), key.at(1))) return true;
  if (holdsNull(key)) return false;
  throw isPair
    ? notDegrees(key[0], key[1])
    : new MillraceError('A geometric join takes keys of [longitude, latitude].');
}

/**
 * The shortest distance between two points over the WGS84 ellipsoid. A point is `[longitude, latitude]`.
 * @example
 * geodesicKm([23.73, 37.98], [10.75, 59.91]); // About 2607.
 */
export function geodesicKm(from: Point, to: Point): number {
  checkDegrees(from[0], from[1]);
  checkDegrees(to[0], to[1]);
  const metres = getPreciseDistance({ lon: from[0], lat: from[1] }, { lon: to[0], lat: to[1] }, MICROMETRE);
  if (Number.isFinite(metres)) return metres / 1000;
  throw new MillraceError(`[${from}] and [${to}] are so nearly opposite that their geodesic cannot be worked out.`);
}

/**
 * The great-circle distance between two points, by default on a sphere of the Earth's mean radius.
 * @example
 * sphereKm([23.73, 37.98], [10.75, 59.91]); // About 2605.
 */
export function sphereKm(from: Point, to: Point, radiusKm = 6371.008): number {
  checkDegrees(from[0], from[1]);
  checkDegrees(to[0], to[1]);
  const east = Math.sin(((to[0] - from[0]) * RADIANS) / 2);
  const north = Math.sin(((to[1] - from[1]) * RADIANS) / 2);
  const haversine = north * north + Math.cos(from[1] * RADIANS) * Math.cos(to[1] * RADIANS) * east * east;
  return 2 * radiusKm * Math.asin(Math.min(1, Math.sqrt(haversine)));
}
