// The geometry that the hand-written joins of points with blocks need.
import type { Geometry, Point } from 'millrace';

/** Flat arrays take a quarter of the memory of GeoJSON's. A polygon is its outer ring and then its holes. */
export interface Outline {
  box: { west: number; south: number; east: number; north: number };
  polygons: Float64Array[][];
}

function polygonsOf(geometry: Geometry | null): number[][][][] {
  if (geometry === null) return [];
  if (geometry.type === 'Polygon') return [geometry.coordinates];
  if (geometry.type === 'MultiPolygon') return geometry.coordinates;
  if (geometry.type === 'GeometryCollection') return geometry.geometries.flatMap(polygonsOf);
  throw new Error(`A block must be a Polygon or a MultiPolygon, not a ${geometry.type}.`);
}

export function outlineOf(geometry: Geometry | null): Outline {
  const box = { west: Infinity, south: Infinity, east: -Infinity, north: -Infinity };
  const polygons = polygonsOf(geometry).filter((rings) => rings.length > 0);
  for (const [x, y] of polygons.flat(2)) {
    box.west = Math.min(box.west, x);
    box.south = Math.min(box.south, y);
    box.east = Math.max(box.east, x);
    box.north = Math.max(box.north, y);
  }
  const flat = (ring: number[][]) => Float64Array.from(ring.flatMap((position) => position.slice(0, 2)));
  return { box, polygons: polygons.map((rings) => rings.map(flat)) };
}

/** A point is inside a ring if a ray from it crosses an odd number of edges. */
function placeIn(ring: Float64Array, [x, y]: Point): 'inside' | 'outside' | 'edge' {
  let isInside = false;
  for (let to = 0, from = ring.length - 2; to < ring.length; from = to, to += 2) {
    const side = (ring[to] - ring[from]) * (y - ring[from + 1]) - (ring[to + 1] - ring[from + 1]) * (x - ring[from]);
    const isBeside = (x - ring[from]) * (x - ring[to]) <= 0 && (y - ring[from + 1]) * (y - ring[to + 1]) <= 0;
    if (side === 0 && isBeside) return 'edge';
    if (ring[from + 1] > y !== ring[to + 1] > y && side > 0 === ring[to + 1] > ring[from + 1]) isInside = !isInside;
  }
  return isInside ? 'inside' : 'outside';
}

/** Edges and holes are outside. */
export function contains({ box, polygons }: Outline, point: Point): boolean {
  if (point[0] <= box.west || point[0] >= box.east || point[1] <= box.south || point[1] >= box.north) return false;
  return polygons.some((rings) => rings.every((ring, i) => placeIn(ring, point) === (i === 0 ? 'inside' : 'outside')));
}

/** A cell of the grid is about a kilometre wide. */
const CELLS_PER_DEGREE = 100;
const lineOf = (degrees: number): number => Math.floor(degrees * CELLS_PER_DEGREE);
const cellAt = (column: number, row: number): number => 360 * CELLS_PER_DEGREE * row + column;

/** The number of the one cell that holds a point. */
export const cellOf = ([lon, lat]: Point): number => cellAt(lineOf(lon), lineOf(lat));

/** The cells that an outline's box touches. Any point inside it is in one of these. */
export function* cellsOf({ box }: Outline): Iterable<number> {
  for (let row = lineOf(box.south); row <= lineOf(box.north); row++)
    for (let column = lineOf(box.west); column <= lineOf(box.east); column++) yield cellAt(column, row);
}

/** Each outline under every cell that it touches. */
export function byCell<Row extends Outline>(rows: Iterable<Row>): Map<number, Row[]> {
  const grid = new Map<number, Row[]>();
  for (const row of rows) for (const cell of cellsOf(row)) if (!grid.get(cell)?.push(row)) grid.set(cell, [row]);
  return grid;
}
