import { CalendarDate } from 'millrace';
import { csvCell, padded } from '../dataset.ts';
import { Lottery, Random } from '../random.ts';
import { inventPlaces } from '../words.ts';
import { type Code, DESCENTS, OTHER_CRIMES, PREMISES, STATUSES, VIOLENT_CRIMES, WEAPONS } from './codes.ts';
import type { County } from './county.ts';

const HEADER =
  'DR_NO,Date Rptd,DATE OCC,TIME OCC,AREA,AREA NAME,Rpt Dist No,Part 1-2,Crm Cd,Crm Cd Desc,Mocodes,Vict Age,Vict Sex,' +
  'Vict Descent,Premis Cd,Premis Desc,Weapon Used Cd,Weapon Desc,Status,Status Desc,Crm Cd 1,Crm Cd 2,Crm Cd 3,Crm Cd 4,' +
  'LOCATION,Cross Street,LAT,LON\n';

const CRIMES_BY_HOUR = [40, 29, 24, 19, 15, 14, 20, 24, 38, 36, 42, 41, 70, 44, 48, 52, 51, 55, 60, 55, 57, 51, 50, 42];
const LONGEST_DELAY = 400;

export interface Edition {
  firstYear: number;
  lastYear: number;
  rows: number;
  /** As a data frame saves it: leading zeros are lost, and weapon codes read `400.0`. Otherwise `AREA ` has its space. */
  resaved: boolean;
}

/** Draws a code, already written out by `cells`. */
const lotteryOf = <Cells>(codes: Code[], cells: (code: string, name: string) => Cells): Lottery<Cells> =>
  new Lottery(
    codes.map(([code, name]) => cells(code, csvCell(name))),
    (_cells, index) => codes[index][2],
  );

/** The cells that go with each place: a few places see thousands of crimes, and one stands for "no location". */
function scenes({ places }: County, seed: number, digits: (value: number, width: number) => string) {
  const random = new Random(seed, 'addresses');
  const streets = inventPlaces(random, 400).map(
    (name) => name.toUpperCase().padEnd(29) + random.pick(['ST', 'AV', 'BL']),
  );
  const located = places.map(({ lat, lon, station: { precinct, name } }) => {
    const street = random.pick(streets);
    const address = random.chance(0.17)
      ? `${street},${random.pick(streets)}`
      : `${100 * (1 + random.below(150))}    ${street},`;
    return {
      area: `${digits(precinct, 2)},${name},${digits(100 * precinct + random.below(100), 4)}`,
      precinct: padded(precinct, 2),
      location: `${address},${lat},${lon}\n`,
      weight: random.skewed(1, 1.4),
    };
  });
  const nowhere = located
    .slice(0, 50)
    .map((scene) => ({ ...scene, location: '00    UNKNOWN,,0,0\n', weight: places.length / 15_000 }));
  return new Lottery([...located, ...nowhere], (scene) => scene.weight);
}

/** Every day from the start of `year`, far enough for the latest report. */
function daysFrom(year: number): string[] {
  const first = CalendarDate.of(year, 1, 1).epochDays;
  return Array.from({ length: 366 + LONGEST_DELAY }, (_, i) => {
    const date = CalendarDate.fromEpochDays(first + i);
    return `${padded(date.month, 2)}/${padded(date.day, 2)}/${date.year} 12:00:00 AM`;
  });
}

/** The 28 columns of a file of crimes, a year after a year. */
export function* crimeLines(county: County, seed: number, edition: Edition): Iterable<string> {
  const { firstYear, lastYear, rows, resaved } = edition;
  const random = new Random(seed, `crimes ${firstYear}`);
  const digits = resaved ? (value: number) => String(value) : padded;
  const where = scenes(county, seed, digits);
  const both = (code: string, name: string) => `${code},${name}`;
  const offence = (code: string, name: string) => ({ code, cells: `${code < '600' ? 1 : 2},${code},${name}` });
  const [violent, other] = [lotteryOf(VIOLENT_CRIMES, offence), lotteryOf(OTHER_CRIMES, offence)];
  const weapons = lotteryOf(WEAPONS, (code, name) => both(resaved ? `${code}.0` : code, name));
  const [premises, statuses] = [lotteryOf(PREMISES, both), lotteryOf(STATUSES, both)];
  const descents = lotteryOf(DESCENTS, (code) => code);
  const hours = Lottery.ofIndexes(CRIMES_BY_HOUR);
  const methods = Array.from({ length: 5000 }, () =>
    Array.from({ length: Math.floor(random.skewed(2.6, 0.7)) }, () => padded(100 + random.below(2000), 4)).join(' '),
  );

  yield resaved ? HEADER : HEADER.replace('AREA,', 'AREA ,');
  for (let year = firstYear; year <= lastYear; year++) {
    const days = daysFrom(year);
    const length = CalendarDate.of(year + 1, 1, 1).epochDays - CalendarDate.of(year, 1, 1).epochDays;
    const seasons = Lottery.ofIndexes(Array.from({ length }, (_, day) => random.skewed(10 + Math.sin(day / 116), 0.1)));
    const count = Math.round((rows / (lastYear - firstYear + 1)) * random.between(0.95, 1.05));
    for (let i = 0; i < count; i++) {
      const [scene, day] = [where.draw(random), seasons.draw(random)];
      const reported = days[day + Math.min(LONGEST_DELAY, Math.floor(random.skewed(0.9, 1.9)))];
      const time = 100 * hours.draw(random) + (random.chance(0.6) ? 30 * random.below(2) : random.below(60));
      const isViolent = random.chance(0.33);
      const crime = (isViolent ? violent : other).draw(random);
      const descent = descents.draw(random);
      const isPerson = descent !== '' && descent !== 'X';
      const age = isPerson ? Math.min(99, Math.round(random.skewed(35, 0.42))) : random.chance(0.003) ? -1 : 0;
      const sex = isPerson ? (random.chance(0.5) ? 'F' : 'M') : descent;
      yield `${year % 100}${scene.precinct}${padded(i % 100_000, 5)},${reported},${days[day]},${digits(time || 1, 4)},` +
        `${scene.area},${crime.cells},${random.pick(methods)},${age},${sex},${descent},${premises.draw(random)},` +
        `${isViolent ? weapons.draw(random) : ','},${statuses.draw(random)},${crime.code},` +
        `${random.chance(0.07) ? 998 : ''},,,${scene.location}`;
    }
  }
}
