// Well-known binary: each geometry is a byte order, a type, and its points or parts. ISO's kind adds 1000, 2000 or 3000
// to the type for a height, a measure or both. PostGIS's extended kind sets high bits instead, and may add an SRID.
import type { Geometry } from '../../../core/values/types/geometry.ts';
import { BadCell } from '../input/cells/bad-cell.ts';
import { checkedGeometry } from '../input/cells/geometry.ts';
import { cellText } from '../output/cell-text.ts';

const TYPES = ['Point', 'LineString', 'Polygon', 'MultiPoint', 'MultiLineString', 'MultiPolygon', 'GeometryCollection'];
const HAS_HEIGHT = 1 << 31;
const HAS_MEASURE = 1 << 30;
const HAS_SRID = 1 << 29;
const DEEPEST = 32;

/** Not stated, or one of the EPSG codes that are set aside for longitude and latitude. */
const isInDegrees = (srid: number): boolean => srid <= 0 || (srid >= 4000 && srid < 5000);

class WkbReader {
  at = 0;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private isLittleEndian = true;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  problem(words = 'is not a geometry in well-known binary'): BadCell {
    return new BadCell(cellText(this.bytes.subarray(0, 100)) ?? '', words);
  }

  private skip(length: number): number {
    if (this.at + length > this.bytes.length) throw this.problem();
    this.at += length;
    return this.at - length;
  }

  private int32(): number {
    return this.view.getInt32(this.skip(4), this.isLittleEndian);
  }

  private list<Item>(next: () => Item): Item[] {
    const items = [];
    for (let left = this.int32() >>> 0; left > 0; left--) items.push(next());
    return items;
  }

  /** GeoJSON has no place for a measure. */
  private position(size: number, hasMeasure: boolean): number[] {
    const position = [];
    while (position.length < size) position.push(this.view.getFloat64(this.skip(8), this.isLittleEndian));
    if (hasMeasure) this.skip(8);
    return position;
  }

  geometry(depth: number, expected?: string): { type: string; coordinates?: unknown[]; geometries?: unknown[] } {
    const order = this.bytes[this.skip(1)];
    this.isLittleEndian = order === 1;
    const header = this.int32();
    const code = header & (HAS_SRID - 1);
    const thousands = Math.floor(code / 1000);
    const type = TYPES[(code % 1000) - 1];
    if (order > 1 || thousands > 3 || code % 1000 > 17 || depth > DEEPEST) throw this.problem();
    if (code % 1000 > 7) throw this.problem('is a curve or a surface, which GeoJSON cannot hold');
    if (!type || (expected && type !== expected)) throw this.problem();
    const srid = header & HAS_SRID ? this.int32() : 0;
    if (!isInDegrees(srid)) throw this.problem(`has the SRID ${srid}. Use a copy in WGS84 longitude and latitude`);

    const size = header & HAS_HEIGHT || thousands & 1 ? 3 : 2;
    const position = () => this.position(size, (header & HAS_MEASURE) !== 0 || thousands > 1);
    if (type === 'Point') return { type, coordinates: position() };
    if (type === 'LineString') return { type, coordinates: this.list(position) };
    if (type === 'Polygon') return { type, coordinates: this.list(() => this.list(position)) };
    if (type === 'GeometryCollection') return { type, geometries: this.list(() => this.geometry(depth + 1)) };
    return { type, coordinates: this.list(() => this.geometry(depth + 1, type.slice('Multi'.length)).coordinates) };
  }
}

/** The geometry as GeoJSON, or null for an empty point. Throws a `BadCell` if it is not one in degrees. */
export function geometryIn(bytes: Uint8Array): Geometry | null {
  const reader = new WkbReader(bytes);
  const geometry = reader.geometry(0);
  if (reader.at < bytes.length) throw reader.problem();
  return geometry.type === 'Point' && geometry.coordinates?.every(Number.isNaN) ? null : checkedGeometry(geometry);
}
