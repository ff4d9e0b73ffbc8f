import { areDegrees, type Geometry } from '../../../../core/values/types/geometry.ts';
import { BadCell } from './bad-cell.ts';

export const NOT_DEGREES =
  'is not in degrees. It looks projected, in feet or metres: use a copy in WGS84 longitude and latitude';

/** How many arrays are around a position. */
const DEPTHS = new Map(
  Object.entries({ Point: 0, MultiPoint: 1, LineString: 1, Polygon: 2, MultiLineString: 2, MultiPolygon: 3 }),
);

function checkCoordinates(coordinates: unknown, depth: number, type: string): void {
  if (!Array.isArray(coordinates)) throw new BadCell(type, 'has coordinates of the wrong shape');
  if (depth > 0) {
    for (let i = 0; i < coordinates.length; i++) checkCoordinates(coordinates[i], depth - 1, type);
    return;
  }
  const x = coordinates[0];
  const y = coordinates[1];
  if (typeof x !== 'number' || typeof y !== 'number') throw new BadCell(type, 'has coordinates of the wrong shape');
  if (areDegrees(x, y)) return;
  throw new BadCell(
    `${x}, ${y}`,
    areDegrees(y, x) ? 'has its latitude first. GeoJSON has longitude first' : NOT_DEGREES,
  );
}

export function checkedGeometry(value: unknown): Geometry {
  const geometry = value as Geometry | null;
  if (geometry?.type === 'GeometryCollection' && Array.isArray(geometry.geometries))
    geometry.geometries.forEach(checkedGeometry);
  else {
    const depth = DEPTHS.get(geometry?.type ?? '');
    if (depth === undefined)
      throw new BadCell(typeof geometry?.type === 'string' ? geometry.type : typeof value, 'is not a GeoJSON geometry');
    checkCoordinates((value as { coordinates: unknown }).coordinates, depth, geometry?.type ?? '');
  }
  return value as Geometry;
}
