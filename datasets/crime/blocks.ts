import { padded } from '../dataset.ts';
import { Random } from '../random.ts';
import { type Block, type County, SOUTH_WEST } from './county.ts';

/** Measured in blocks from the county's south-west corner. */
type GridPoint = [x: number, y: number];

/** Draws the streets. Each is made from its own place on the grid, so the blocks on its two sides meet exactly. */
class Streets {
  private readonly seed: number;

  constructor(seed: number) {
    this.seed = seed;
  }

  /** Anticlockwise, and closed. */
  around({ column: x, row: y }: Block): GridPoint[] {
    return [
      ...this.street([x, y], [x + 1, y]),
      ...this.street([x + 1, y], [x + 1, y + 1]).slice(1),
      ...this.street([x, y + 1], [x + 1, y + 1])
        .reverse()
        .slice(1),
      ...this.street([x, y], [x, y + 1])
        .reverse()
        .slice(1),
    ];
  }

  private corner([x, y]: GridPoint): GridPoint {
    const random = new Random(this.seed, `corner ${x} ${y}`);
    return [x + random.between(-0.15, 0.15), y + random.between(-0.15, 0.15)];
  }

  /** Most streets have a few points, and some wind through a hundred. */
  private street(from: GridPoint, to: GridPoint): GridPoint[] {
    const random = new Random(this.seed, `street ${from} ${to}`);
    const [start, end] = [this.corner(from), this.corner(to)];
    const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
    const steps = Math.ceil(random.skewed(2.5, 1.2));
    const bends = Array.from({ length: steps - 1 }, (_, i): GridPoint => {
      const along = (i + 1) / steps;
      const aside = random.between(-0.08, 0.08) * Math.sin(Math.PI * along);
      return [start[0] + along * dx - aside * dy, start[1] + along * dy + aside * dx];
    });
    return [start, ...bends, end];
  }
}

function diamond({ column, row }: Block, radius: number): GridPoint[] {
  const [x, y] = [column + 0.5, row + 0.5];
  return [
    [x + radius, y],
    [x, y + radius],
    [x - radius, y],
    [x, y - radius],
    [x + radius, y],
  ];
}

/** A few blocks hold a lake, and a few of the lakes an island. */
function geometryOf(block: Block, streets: Streets, { size }: County, random: Random) {
  const inDegrees = (ring: GridPoint[]) =>
    ring.map(([x, y]) => [SOUTH_WEST.lon + x * size.lon, SOUTH_WEST.lat + y * size.lat]);
  const rings = [inDegrees(streets.around(block))];
  const luck = random.next();
  if (luck < 0.02) rings.push(inDegrees(diamond(block, 0.2).reverse()));
  if (luck >= 0.007) return { type: 'Polygon', coordinates: rings };
  return { type: 'MultiPolygon', coordinates: [rings, [inDegrees(diamond(block, 0.1))]] };
}

function propertiesOf(block: Block, index: number, random: Random) {
  const { community, inCity } = block;
  const city = inCity ? 'Los Angeles' : community.density < 70 ? 'Unincorporated' : community.name;
  const population = random.chance(0.25) ? 0 : Math.round(random.skewed(community.density, 0.9));
  const [tract, number] = [padded(101_110 + 10 * Math.floor(index / 47), 6), String(1000 + (index % 47))];
  return {
    OBJECTID: index + 1,
    CT10: tract,
    BG10: `${tract}1`,
    CB10: number,
    CTCB10: tract + number,
    CITY: city,
    COMM: community.name,
    CITYCOM: `${city} - ${community.name}`,
    ZCTA10: random.chance(0.01) ? ' ' : block.zip.code,
    POP_2010: random.chance(0.001) ? -1 : population,
    HOUSING10: Math.round(population * random.between(0.25, 0.5)),
    ShapeSTArea: random.skewed(400_000, 0.3),
    ShapeSTLength: random.skewed(2600, 0.15),
  };
}

/** The census blocks as one GeoJSON FeatureCollection. */
export function* blockLines(county: County, seed: number): Iterable<string> {
  const [random, streets] = [new Random(seed, 'blocks'), new Streets(seed)];
  yield '{\n"type": "FeatureCollection",\n"name": "2010_Census_Blocks",\n';
  yield '"crs": { "type": "name", "properties": { "name": "urn:ogc:def:crs:OGC:1.3:CRS84" } },\n"features": [\n';
  for (const [index, block] of county.blocks.entries()) {
    const properties = propertiesOf(block, index, random);
    const feature = { type: 'Feature', properties, geometry: geometryOf(block, streets, county, random) };
    yield `${JSON.stringify(feature)}${index + 1 < county.blocks.length ? ',' : ''}\n`;
  }
  yield ']\n}\n';
}
