// Keys and values of every type, with the model's own account of how they compare, print and copy.
import { CalendarDate, DateTime, Decimal, Instant } from 'millrace';

/** Seeded chance: the same seed makes the same choices in every process. */
export function seeded(seed) {
  let state = Math.imul(seed ^ 0x5bd1e995, 0x9e3779b1);
  const below = (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x85ebca6b);
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 8) % limit;
  };
  return { below, pick: (choices) => choices[below(choices.length)], oneIn: (odds) => below(odds) === 0 };
}

const DAY = 86_400;
const midnight = (n) => (19_800 + n) * DAY;

/** Each makes a key of a small whole number. Those in one group give keys that are equal, but of other types. */
const KEY_GROUPS = [
  [(n) => n, (n) => BigInt(n), (n) => new Decimal(`${n}`), (n) => new Decimal(`${n}.00`), (n) => n || -0],
  [(n) => n + 0.5, (n) => new Decimal(`${n}.5`), (n) => new Decimal(`${n}.50`)],
  [(n) => 2n ** 53n + BigInt(n), (n) => new Decimal(`${2n ** 53n + BigInt(n)}`), (n) => 2 ** 53 + 2 * (n >> 1)],
  [(n) => -1e6 * n - 1, (n) => BigInt(-1e6 * n - 1)],
  [(n) => `${n}`],
  [(n) => ['', 'Oslo', 'é', '\ud800', '\uffff', '😀', 'a\0b', '\ufeffx', `a long text that ends in ${n}`][n % 9]],
  [(n) => [null, true, false, Number.NaN, Infinity, -Infinity][n % 6]],
  [
    (n) => new CalendarDate(midnight(n), 0),
    (n) => new DateTime(midnight(n), 0),
    (n) => new Instant(midnight(n), 0),
    (n) => new Date(1000 * midnight(n)),
  ],
  [(n) => new DateTime(-n - 1, 5e6), (n) => new Date(1000 * (-n - 1) + 5)],
];

/** A function that makes a key from a whole number, with few keys or many, and of one type or several. */
export function someKeyMaker(random) {
  const keys = random.pick([1, 3, 7, 40]);
  const groups = random.oneIn(4) ? KEY_GROUPS : [KEY_GROUPS[random.pick([0, 0, 0, random.below(KEY_GROUPS.length)])]];
  const types = random.pick([1, 1, 5]);
  const scalar = (n) => {
    const group = groups[(n % keys) % groups.length];
    return group[((n >> 2) % types) % group.length](n % keys);
  };
  return random.pick([scalar, scalar, scalar, (n) => [scalar(n), n % 5 ? 'x' : null], (n) => [[scalar(n)], n % 2]]);
}

export const VALUE_MAKERS = [
  ...KEY_GROUPS.map((group) => (n) => group[n % group.length](n % 11)),
  () => undefined,
  (n) => [n, [n % 3]],
  (n) => ({ total: n, inner: { tags: ['a'] } }),
  (n) => Object.assign(Object.create(null), { [`name ${n % 90}`]: n }),
  (n) => ({ [`name ${n % 90}`]: n }),
  (n) => new Map([[n % 4, { total: n }]]),
  (n) => new Set([n % 4, 'x']),
  (n) => Uint8Array.of(n, 1),
  (n) => Float64Array.of(n / 4),
];

const isTime = (value) => value instanceof DateTime || value instanceof Date;
const isNumeric = (value) => typeof value === 'number' || typeof value === 'bigint' || value instanceof Decimal;
export const isScalar = (value) => typeof value !== 'object' || value === null || isTime(value) || isNumeric(value);
const nanoseconds = (time) =>
  time instanceof Date ? BigInt(time) * 10n ** 6n : BigInt(time.epochSeconds) * 10n ** 9n + BigInt(time.nanosecond);
/** JavaScript compares a bigint with a number exactly, and these Decimals are whole or are exact as doubles. */
const exactly = (value) => (value instanceof Decimal ? (/\./.test(value) ? Number : BigInt)(`${value}`) : value);

function rankOf(key) {
  if (key === null) return 0;
  if (isNumeric(key)) return Number.isNaN(key) ? 3 : 2;
  return isTime(key) ? 4 : { boolean: 1, string: 5, object: 6 }[typeof key];
}

/** The order of keys, as the guide gives it. */
export function compare(a, b) {
  if (rankOf(a) !== rankOf(b)) return rankOf(a) - rankOf(b);
  if (typeof a === 'string') return a === b ? 0 : compare(codePoints(a), codePoints(b));
  if (Array.isArray(a)) {
    for (let i = 0; i < Math.min(a.length, b.length); i++) {
      const order = compare(a[i], b[i]);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  const [x, y] = isTime(a) ? [nanoseconds(a), nanoseconds(b)] : [exactly(a), exactly(b)];
  return x < y ? -1 : x > y ? 1 : 0;
}

/** A lone surrogate has no code point, and sorts with the pairs that it could begin. */
const codePoints = (text) => Array.from(text, (each) => (each.isWellFormed() ? each.codePointAt(0) : 0x10000 - 0.5));

/** Of equal keys, a reducer gets the one for which this is greatest. */
export function typeRank(key) {
  if (Array.isArray(key)) return key.map(typeRank);
  if (key instanceof Decimal) return 2 + (key.digits.split('.')[1] ?? '').length;
  if (isTime(key)) return [CalendarDate, DateTime, Instant, Date].indexOf(key.constructor);
  return typeof key === 'bigint' ? 1 : 0;
}

export const withoutMinusZero = (key) => (Array.isArray(key) ? key.map(withoutMinusZero) : key === 0 ? 0 : key);

const partsOf = (value) => (Symbol.iterator in value ? [...value] : Object.values(value));
const contents = (value) => (isScalar(value) ? (value ?? null) : partsOf(value).map(contents));

function types(value) {
  if (value === null) return null;
  if (typeof value !== 'object') return Object.is(value, -0) ? 'number -0' : typeof value;
  if (value instanceof Decimal) return ['Decimal', value.digits];
  if (value instanceof DateTime) return ['DateTime', [DateTime, CalendarDate, Instant].indexOf(value.constructor)];
  const type = value.constructor?.name ?? '';
  if (ArrayBuffer.isView(value)) return [type];
  return [type, Symbol.iterator in value ? [] : Object.keys(value), partsOf(value).map(types)];
}

/** The order that settles ties: by what values hold, and then by their types and names. */
export const compareContents = (a, b) => compare(contents(a), contents(b)) || compare(types(a), types(b));

/** A key that is equal just for equal values, whatever the order of their names and members. */
export function identity(value) {
  if (value === undefined) return [0];
  if (isScalar(value)) return value;
  if (Array.isArray(value)) return [1, ...value.map(identity)];
  if (ArrayBuffer.isView(value)) return [2, ...value];
  if (Symbol.iterator in value) return [value instanceof Set ? 3 : 4, ...[...value].map(identity).sort(compare)];
  const names = Object.keys(value).sort();
  return [JSON.stringify(names), ...names.map((name) => identity(value[name]))];
}

/** Text that differs for values that differ in any way, types included. */
export function show(value) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : `${value}`;
  const type = value.constructor?.name ?? 'null';
  if (isScalar(value)) return `${type}(${isTime(value) ? nanoseconds(value) : value.digits})`;
  if (Symbol.iterator in value) return `${type}[${Array.from(value, show)}]`;
  return `${type}{${Object.entries(value).map(([name, part]) => `${name}:${show(part)}`)}}`;
}

export function copy(value) {
  if (value instanceof Date) return new Date(value);
  if (isScalar(value)) return value;
  if (ArrayBuffer.isView(value)) return value.slice();
  if (Array.isArray(value)) return value.map(copy);
  if (Symbol.iterator in value) return new value.constructor(Array.from(value, copy));
  const record = Object.create(Object.getPrototypeOf(value));
  for (const [name, part] of Object.entries(value)) record[name] = copy(part);
  return record;
}

/** Changes a value in place, as deep down as it goes. */
export function change(value) {
  if (value instanceof Date) value.setTime(value.getTime() + 1000 * DAY);
  else if (isScalar(value)) return;
  else if (ArrayBuffer.isView(value)) value[0]++;
  else if (value instanceof Set) value.add(value.size + 10);
  else {
    for (const part of partsOf(value).flat()) change(part);
    if (value instanceof Map) value.set('size', value.size);
    else if (Array.isArray(value)) value.push(value.length);
    else value.changes = (value.changes ?? 0) + 1;
  }
}
