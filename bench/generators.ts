// The standard workloads' inputs. At scale 1 they have the sizes that docs/benchmarks.md gives.
import { type Dataset, padded, scaled } from '../datasets/dataset.ts';
import { Random } from '../datasets/random.ts';
import { inventPlaces, Language } from '../datasets/words.ts';

type Lines = (random: Random, scale: number) => Iterable<string>;

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

function hexDigits(random: Random): string {
  let digits = '';
  for (let pair = 0; pair < 8; pair++) digits += random.pick(HEX_PAIRS);
  return digits;
}

const sixDecimals = (random: Random): string => `${random.below(100)}.${padded(random.below(1e6), 6)}`;

function* records(random: Random, ids: Iterable<number>): Iterable<string> {
  yield 'id,text,value\n';
  for (const id of ids) yield `${id},${hexDigits(random)},${sixDecimals(random)}\n`;
}

function* range(first: number, count: number): Iterable<number> {
  for (let i = 0; i < count; i++) yield first + i;
}

const recordCount = (scale: number): number => scaled(5_000_000, scale, 100);

/** Records in scattered order, whose ids start at this share of their number. */
const scatteredFrom =
  (share: number): Lines =>
  (random, scale) => {
    const count = recordCount(scale);
    return records(random, random.shuffle([...range(Math.round(share * count), count)]));
  };

function* groups(random: Random, scale: number): Iterable<string> {
  const many = scaled(100_000, Math.min(1, 5 * scale), 10);
  const upTo = (most: number) => 1 + random.below(most);
  yield 'id1,id2,id3,id4,id5,id6,v1,v2,v3\n';
  for (let left = scaled(10_000_000, scale, 100); left > 0; left--) {
    const texts = `id${padded(upTo(100), 3)},id${padded(upTo(100), 3)},id${padded(upTo(many), 10)}`;
    yield `${texts},${upTo(100)},${upTo(100)},${upTo(many)},${upTo(5)},${upTo(15)},${sixDecimals(random)}\n`;
  }
}

function* measurements(random: Random, scale: number): Iterable<string> {
  const stations = inventPlaces(random, 413).map((name, index) => ({
    prefix: `${index % 20 === 0 ? name.replace(/[aeiou]/, 'é') : name};`,
    usualTenths: random.between(-50, 300),
  }));
  const endings = Array.from({ length: 1999 }, (_, index) => `${((index - 999) / 10).toFixed(1)}\n`);
  yield 'name;degrees\n';
  for (let left = scaled(50_000_000, scale, 100); left > 0; left--) {
    const { prefix, usualTenths } = random.pick(stations);
    yield prefix + endings[999 + Math.round(usualTenths + 100 * random.bell())];
  }
}

function* words(random: Random, scale: number): Iterable<string> {
  const language = new Language(random, 34_000);
  for (let left = scaled(2_000_000, scale, 10); left > 0; left--) {
    let line = language.word(random);
    for (let i = 1; i < 12; i++) line += ` ${language.word(random)}`;
    yield `${line}\n`;
  }
}

function* events(random: Random, scale: number): Iterable<string> {
  const language = new Language(random, 2000);
  const countries = inventPlaces(random, 50);
  for (const id of range(0, scaled(3_000_000, scale, 100))) {
    const event = {
      id,
      time: new Date(Date.UTC(2024, 0, 1) + 1000 * id).toISOString(),
      user: `user${random.below(200_000)}`,
      action: random.pick(['view', 'click', 'search', 'add', 'buy']),
      path: `/${language.word(random)}/${language.word(random)}`,
      device: { system: random.pick(['linux', 'macos', 'windows', 'android', 'ios']), version: random.below(20) },
      country: random.pick(countries),
      status: random.pick([200, 200, 200, 200, 304, 404, 500]),
      cached: random.chance(0.3),
      amount: random.below(100_000) / 100,
    };
    yield `${JSON.stringify(event)}\n`;
  }
}

const CLICKS_HEADER = 'user_id,page,clicked_at,seconds\n';
const FIRST_CLICK = Date.UTC(2024, 0, 1);
const PAGES = Array.from({ length: 2000 }, (_, page) => `/pages/${padded(page, 4)}`);

/** One click at each of these seconds. */
function* clicksAt(random: Random, seconds: Iterable<number>, userOf: () => number): Iterable<string> {
  yield CLICKS_HEADER;
  for (const second of seconds) {
    const time = new Date(FIRST_CLICK + 1000 * second).toISOString();
    yield `${userOf()},${random.pick(PAGES)},${time.slice(0, 10)} ${time.slice(11, 19)},${random.below(600)}\n`;
  }
}

const userCount = (scale: number): number => scaled(500_000, scale, 10);

/** Clicks in scattered order. User 0 makes `hotShare` of them. */
const clicks =
  (hotShare: number): Lines =>
  (random, scale) => {
    const users = userCount(scale);
    const seconds = random.shuffle([...range(0, scaled(8_000_000, scale, 100))]);
    return clicksAt(random, seconds, () => (random.chance(hotShare) ? 0 : random.below(users)));
  };

const users = (count: number): Lines =>
  function* (random, scale) {
    const countries = inventPlaces(random, 50);
    yield 'user_id,name,country\n';
    for (const id of random.shuffle([...range(0, scaled(count, scale, 60))]))
      yield `${id},${hexDigits(random)},${random.pick(countries)}\n`;
  };

/** Files of 1,000 clicks, ten for each day. The scale sets their number. */
function dayFiles(scale: number): Record<string, Lines> {
  const files = Array.from(range(0, scaled(3000, scale, 20)), (file): [string, Lines] => [
    `clicks/day=${Math.floor(file / 10)}/part-${file % 10}.csv`,
    (random) => clicksAt(random, range(8640 * file, 1000), () => random.below(userCount(scale))),
  ]);
  return Object.fromEntries(files);
}

function* links(random: Random, scale: number): Iterable<string> {
  const nodes = scaled(300_000, scale, 10);
  yield 'source,target\n';
  for (let left = 10 * nodes; left > 0; left--) yield `${random.below(nodes)},${random.below(nodes)}\n`;
}

const dataset = (name: string, files: Record<string, Lines> | ((scale: number) => Record<string, Lines>)): Dataset => ({
  name,
  description: `The input of the ${name} workloads`,
  sampleScale: 0.001,
  generate: ({ scale, seed }) =>
    Object.entries(typeof files === 'function' ? files(scale) : files).map(([file, lines]) => ({
      name: file,
      lines: () => lines(new Random(seed, file), scale),
    })),
  downloads: [],
  elsewhere: {},
});

export const WORKLOAD_DATASETS: Dataset[] = [
  dataset('sort', { 'records.csv': (random, scale) => records(random, range(0, recordCount(scale))) }),
  dataset('join', { 'left.csv': scatteredFrom(0), 'right.csv': scatteredFrom(0.1) }),
  dataset('groups', { 'groups.csv': groups }),
  dataset('stations', { 'measurements.csv': measurements }),
  dataset('words', { 'words.txt': words }),
  dataset('events', { 'events.jsonl': events }),
  dataset('visits', { 'clicks.csv': clicks(0), 'users.csv': users(3_000_000), 'members.csv': users(200_000) }),
  dataset('skewed', { 'clicks.csv': clicks(0.7), 'users.csv': users(3_000_000) }),
  dataset('days', dayFiles),
  dataset('links', { 'links.csv': links }),
];
