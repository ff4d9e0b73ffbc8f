import { type GeneratedFile, type GenerateOptions, quoted, scaled } from '../dataset.ts';
import { Random } from '../random.ts';
import { inventPlaces } from '../words.ts';
import { blockLines } from './blocks.ts';
import { DESCENTS } from './codes.ts';
import { type County, inventCounty } from './county.ts';
import { crimeLines } from './reports.ts';

function* stationLines({ stations }: County): Iterable<string> {
  yield 'X,Y,FID,DIVISION,LOCATION,PREC\n';
  for (const [i, { lon, lat, name, precinct }] of stations.toSorted((a, b) => a.lat - b.lat).entries()) {
    const division = name.toUpperCase();
    yield `${lon.toFixed(9)},${lat.toFixed(9)},${i + 1},${division},${100 * precinct} ${division} BLVD.,${precinct}\n`;
  }
}

/** Some ZIP codes have no row, and some have words in place of an income. */
function* incomeLines({ zips }: County, random: Random): Iterable<string> {
  yield '"Zip Code","Community","Estimated Median Income"\n';
  const names = inventPlaces(random, 100);
  for (const [i, { code, income }] of zips.entries()) {
    const dollars = `$${String(income).replace(/\d{3}$/, ',$&')}`;
    const cell = i % 97 === 11 ? '---' : i % 97 === 23 ? `No 2015 estimate (${dollars} in 2014)` : dollars;
    if (i % 41 !== 5) yield `${code},${quoted(`${random.pick(names)}, ${random.pick(names)}`)},${quoted(cell)}\n`;
  }
}

function* zipLines({ places, zips }: County, random: Random): Iterable<string> {
  yield 'LAT,LON,ZIPcode\n';
  for (const { lat, lon, zip } of places.toSorted((a, b) => a.lat - b.lat || a.lon - b.lon)) {
    const luck = random.next();
    const tail = luck < 0.002 ? `-${1000 + random.below(9000)}` : luck < 0.003 ? `; ${random.pick(zips).code}` : '';
    yield `${lat},${lon},${luck > 0.99 ? '' : zip.code + tail}\n`;
  }
}

const descentLines = (): string[] => [
  'Vict Descent,Vict Descent Full\n',
  ...DESCENTS.filter(([, name]) => name !== '').map(([code, name]) => `${code},${name}\n`),
];

export function generateCrime({ scale, seed }: GenerateOptions): GeneratedFile[] {
  const county = inventCounty(seed, scale);
  const older = { firstYear: 2010, lastYear: 2019, rows: scaled(2_120_000, scale, 4000), resaved: false };
  const newer = { firstYear: 2020, lastYear: 2024, rows: scaled(900_000, scale, 1700), resaved: true };
  return [
    { name: 'Crime_Data_from_2010_to_2019.csv', lines: () => crimeLines(county, seed, older) },
    { name: 'Crime_Data_from_2020_to_Present.csv', lines: () => crimeLines(county, seed, newer) },
    { name: 'LA_Police_Stations.csv', lines: () => stationLines(county) },
    { name: 'LA_income_2015.csv', lines: () => incomeLines(county, new Random(seed, 'incomes')) },
    { name: 'revgecoding.csv', lines: () => zipLines(county, new Random(seed, 'zips')) },
    { name: 'RE_codes.csv', lines: descentLines },
    { name: '2010_Census_Blocks.geojson', lines: () => blockLines(county, seed) },
  ];
}
