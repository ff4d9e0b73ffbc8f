import { MillraceError } from '../../support/errors.ts';

/** Longitude, then latitude, in degrees. */
export type Point = readonly [longitude: number, latitude: number];

/** A GeoJSON geometry. */
export type Geometry =
  | { type: 'Point'; coordinates: number[] }
  | { type: 'MultiPoint' | 'LineString'; coordinates: number[][] }
  | { type: 'Polygon' | 'MultiLineString'; coordinates: number[][][] }
  | { type: 'MultiPolygon'; coordinates: number[][][][] }
  | { type: 'GeometryCollection'; geometries: Geometry[] };

/** A polygon row as a join holds it: flat arrays take a quarter of the memory of GeoJSON's nested ones. */
export interface Region {
  /** West, south, east, north. */
  box: [number, number, number, number];
  /** Each polygon is its outer ring and then its holes; each ring is x, y, x, y… A row with no geometry has none. */
  polygons: Float64Array[][];
  row: unknown;
}

function polygonsOf(geometry: Geometry | null | undefined): number[][][][] {
  if (geometry === null) return [];
  if (geometry?.type === 'Polygon') return [geometry.coordinates];
  if (geometry?.type === 'MultiPolygon') return geometry.coordinates;
  if (geometry?.type === 'GeometryCollection') return geometry.geometries.flatMap(polygonsOf);
  throw new MillraceError(`joinWithin needs a Polygon or MultiPolygon under "geometry", not ${geometry?.type}.`);
}

export const areDegrees = (longitude: unknown, latitude: unknown): boolean =>
  typeof longitude === 'number' &&
  typeof latitude === 'number' &&
  Math.abs(longitude) <= 180 &&
  Math.abs(latitude) <= 90;

export const notDegrees = (longitude: unknown, latitude: unknown): MillraceError =>
  new MillraceError(`[${longitude}, ${latitude}] is not a point: that is [longitude, latitude], in degrees.`);

export function checkDegrees(longitude: unknown, latitude: unknown): void {
  if (!areDegrees(longitude, latitude)) throw notDegrees(longitude, latitude);
}

export function toRegion({ geometry, ...row }: { geometry: Geometry | null }): Region {
  const box: Region['box'] = [Infinity, Infinity, -Infinity, -Infinity];
  const flatten = (ring: number[][]) => {
    const flat = new Float64Array(2 * ring.length);
    for (let i = 0; i < ring.length; i++) {
      checkDegrees(ring[i][0], ring[i][1]);
      for (let axis = 0; axis < 2; axis++) {
        flat[2 * i + axis] = ring[i][axis];
        box[axis] = Math.min(box[axis], ring[i][axis]);
        box[axis + 2] = Math.max(box[axis + 2], ring[i][axis]);
      }
    }
    return flat;
  };
  const polygons = polygonsOf(geometry).filter((rings) => rings[0]?.length > 0);
  return { box, polygons: polygons.map((rings) => rings.map(flatten)), row };
}
