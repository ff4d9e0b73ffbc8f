// Well-known binary: each geometry is a byte order, a type, and its points or parts. ISO's kind adds 1000, 2000 or 3000
// to the type for a height, a measure or both. PostGIS's extended kind sets high bits instead, and may add an SRID.
import type { Geometry } from '../../../core/values/types/geometry.ts';
import { BadCell } from '../input/cells/bad-cell.ts';
import { checkedGeometry } from '../input/cells/geometry.ts';
import { cellText } from '../output/cell-text.ts';
import { viewOf } from './bytes.ts';

const TYPES = ['Point', 'LineString', 'Polygon', 'MultiPoint', 'MultiLineString', 'MultiPolygon', 'GeometryCollection'];
const HAS_HEIGHT = 1 << 31;
const HAS_MEASURE = 1 << 30;
const HAS_SRID = 1 << 29;
const DEEPEST = 32;

/** Not stated, or one of the EPSG codes that are set aside for longitude and latitude. */
const isInDegrees = (srid: number): boolean => srid <= 0 || (srid >= 4000 && srid < 5000);

type Shape = { type: string; coordinates?: unknown[]; geometries?: unknown[] };

/** The geometry as GeoJSON, or null for an empty point. Throws a `BadCell` if it is not one in degrees. */
export function geometryIn(bytes: Uint8Array): Geometry | null {
  const view = viewOf(bytes);
  let at = 0;
  let isLittleEndian = true;
  const problem = (cause = 'is not a geometry in well-known binary') =>
    new BadCell(cellText(bytes.subarray(0, 100)) ?? '', cause);
  const int32 = () => view.getInt32(skip(4), isLittleEndian);

  function skip(length: number): number {
    if (at + length > bytes.length) throw problem();
    at += length;
    return at - length;
  }

  function list<Item>(next: () => Item): Item[] {
    const items = [];
    for (let left = int32() >>> 0; left > 0; left--) items.push(next());
    return items;
  }

  function shape(depth: number, expected?: string): Shape {
    const order = bytes[skip(1)];
    isLittleEndian = order === 1;
    const header = int32();
    const code = header & (HAS_SRID - 1);
    const thousands = Math.floor(code / 1000);
    const type = TYPES[(code % 1000) - 1];
    if (order > 1 || thousands > 3 || code % 1000 > 17 || depth > DEEPEST) throw problem();
    if (code % 1000 > 7) throw problem('is a curve or a surface, which GeoJSON cannot hold');
    if (!type || (expected && type !== expected)) throw problem();
    const srid = header & HAS_SRID ? int32() : 0;
    if (!isInDegrees(srid)) throw problem(`has the SRID ${srid}. Use a copy in WGS84 longitude and latitude`);

    const size = header & HAS_HEIGHT || thousands & 1 ? 3 : 2;
    const position = () => {
      const numbers = [];
      while (numbers.length < size) numbers.push(view.getFloat64(skip(8), isLittleEndian));
      // GeoJSON has no place for a measure.
      if (header & HAS_MEASURE || thousands > 1) skip(8);
      return numbers;
    };
    if (type === 'Point') return { type, coordinates: position() };
    if (type === 'LineString') return { type, coordinates: list(position) };
    if (type === 'Polygon') return { type, coordinates: list(() => list(position)) };
    if (type === 'GeometryCollection') return { type, geometries: list(() => shape(depth + 1)) };
    return { type, coordinates: list(() => shape(depth + 1, type.slice('Multi'.length)).coordinates) };
  }

  const geometry = shape(0);
  if (at < bytes.length) throw problem();
  return geometry.type === 'Point' && geometry.coordinates?.every(Number.isNaN) ? null : checkedGeometry(geometry);
}
