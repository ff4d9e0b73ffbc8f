import { inspect } from 'node:util';
import { MillraceError } from '../../support/errors.ts';

const DAY = 86_400;

/** Days from 1970-01-01 to a Gregorian date. The date is not checked: see `daysInMonth`. */
export function daysSinceEpoch(year: number, month: number, day: number): number {
  // Years that start in March end with the leap day, which makes the months regular.
  const marchYear = month > 2 ? year : year - 1;
  const leapDays = Math.floor(marchYear / 4) - Math.floor(marchYear / 100) + Math.floor(marchYear / 400);
  return marchYear * 365 + leapDays + (((153 * ((month + 9) % 12) + 2) / 5) | 0) + day - 719_469;
}

export function daysInMonth(year: number, month: number): number {
  if (month !== 2) return 30 + ((month + (month >> 3)) & 1);
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

const CACHED_DAYS = 1 << 13;
const cachedDays = new Int32Array(CACHED_DAYS).fill(-(2 ** 31));
const cachedDates = new Int32Array(CACHED_DAYS);

/**
 * A day as `year << 9 | month << 5 | day`. Data sets repeat their days, so the answers are cached for the process.
 * An answer depends on nothing but `days`, which its slot records, so no history of calls can make it wrong.
 */
function packedDate(days: number): number {
  const slot = days & (CACHED_DAYS - 1);
  if (cachedDays[slot] !== days) {
    let year = 1970 + Math.floor(days / 365.2425) + 1;
    while (daysSinceEpoch(year, 1, 1) > days) year--;
    let month = 12;
    while (daysSinceEpoch(year, month, 1) > days) month--;
    cachedDays[slot] = days;
    cachedDates[slot] = (year << 9) | (month << 5) | (days - daysSinceEpoch(year, month, 1) + 1);
  }
  return cachedDates[slot];
}

const pad = (value: number, width = 2): string => String(value).padStart(width, '0');

/** A length of time, in whole numbers that may be negative. A day is always 24 hours. */
export interface Duration {
  days?: number;
  hours?: number;
  minutes?: number;
  seconds?: number;
}

const SECONDS_IN = new Map(Object.entries({ days: DAY, hours: 3600, minutes: 60, seconds: 1 }));

function secondsIn(duration: Duration): number {
  const given = Object.entries(typeof duration === 'object' ? { ...duration } : {});
  const amounts = given.filter(([, amount]) => amount !== undefined);
  if (amounts.length === 0)
    throw new MillraceError(`A duration is a plain object such as { days: 1 }, not ${inspect(duration)}.`);
  let seconds = 0;
  for (const [unit, amount] of amounts) {
    const size = SECONDS_IN.get(unit);
    if (!size) throw new MillraceError(`A duration has days, hours, minutes and seconds, not "${unit}".`);
    if (!Number.isSafeInteger(amount)) throw new MillraceError(`A duration takes whole ${unit}, not ${amount}.`);
    seconds += amount * size;
  }
  return seconds;
}

const ISO_8601 =
  /^(\d{4}|[-+]\d{6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?: ?(Z|([-+])([01]\d|2[0-3])(?::?([0-5]\d))?))?)?$/i;

/** What `from` was given: the clock's reading, and how many seconds that clock is ahead of UTC, if that is known. */
function readTime(given: string | Date | DateTime): { clock: DateTime; offset?: number } {
  if (given instanceof DateTime) return { clock: given, offset: 0 };
  if (given instanceof Date) return { clock: Instant.fromEpochMilliseconds(given.getTime()), offset: 0 };
  const found = typeof given === 'string' && ISO_8601.exec(given);
  if (!found) {
    throw new MillraceError(
      `${typeof given === 'string' ? JSON.stringify(given) : given} is not a date or a time in ISO 8601, such as 2024-03-17 or 2024-03-17T12:30:00Z.`,
    );
  }
  const [year, month, day, hour, minute, second] = found.slice(1, 7).map((digits) => Number(digits ?? 0));
  const [fraction = '', zone, sign, offsetHours = 0, offsetMinutes = 0] = found.slice(7);
  const { epochSeconds } = DateTime.of(year, month, day, hour, minute, second);
  const offset = (sign === '-' ? -60 : 60) * (60 * Number(offsetHours) + Number(offsetMinutes));
  return { clock: new DateTime(epochSeconds, Number(fraction.padEnd(9, '0'))), offset: zone ? offset : undefined };
}

/**
 * A date and a time of day, in no time zone. Compare two with `<` or by `epochSeconds`, never with `===`.
 * @example
 * DateTime.from('2024-03-17T12:30').hour; // 12
 */
export class DateTime {
  /** Whole seconds since 1970-01-01T00:00:00 on the same clock. */
  readonly epochSeconds: number;
  readonly nanosecond: number;

  constructor(epochSeconds: number, nanosecond = 0) {
    this.epochSeconds = epochSeconds;
    this.nanosecond = nanosecond;
  }

  /**
   * The time with these fields. Months count from 1.
   * @example
   * DateTime.of(2024, 3, 17, 12, 30);
   */
  static of(year: number, month: number, day: number, hour = 0, minute = 0, second = 0): DateTime {
    const within = (value: number, low: number, high: number) =>
      Number.isInteger(value) && value >= low && value <= high;
    const dateExists = Number.isInteger(year) && within(month, 1, 12) && within(day, 1, daysInMonth(year, month));
    if (!(dateExists && within(hour, 0, 23) && within(minute, 0, 59) && within(second, 0, 59))) {
      throw new MillraceError(
        `There is no ${year}-${pad(month)}-${pad(day)} ${pad(hour)}:${pad(minute)}:${pad(second)}.`,
      );
    }
    return new DateTime(daysSinceEpoch(year, month, day) * DAY + hour * 3600 + minute * 60 + second);
  }

  /**
   * Reads ISO 8601 text as it is written, ignoring any offset. Of a `Date`, it takes the time in UTC.
   * @example
   * DateTime.from('2024-03-17 12:30:00');
   */
  static from(given: string | Date | DateTime): DateTime {
    const { clock } = readTime(given);
    return new DateTime(clock.epochSeconds, clock.nanosecond);
  }

  /** Whole milliseconds since 1970-01-01T00:00:00 on the same clock. */
  get epochMilliseconds(): number {
    return this.epochSeconds * 1000 + Math.floor(this.nanosecond / 1e6);
  }
  /** Whole days since 1970-01-01. */
  get epochDays(): number {
    return Math.floor(this.epochSeconds / DAY);
  }
  get year(): number {
    return packedDate(this.epochDays) >> 9;
  }
  /** 1 to 12. */
  get month(): number {
    return (packedDate(this.epochDays) >> 5) & 15;
  }
  get day(): number {
    return packedDate(this.epochDays) & 31;
  }
  /** 1 is Monday and 7 is Sunday, as in ISO 8601. */
  get dayOfWeek(): number {
    return ((((this.epochDays + 3) % 7) + 7) % 7) + 1;
  }
  get hour(): number {
    return ((this.epochSeconds - this.epochDays * DAY) / 3600) | 0;
  }
  get minute(): number {
    return (((this.epochSeconds - this.epochDays * DAY) / 60) | 0) % 60;
  }
  get second(): number {
    return (this.epochSeconds - this.epochDays * DAY) % 60;
  }
  /** The day alone. */
  get date(): CalendarDate {
    return CalendarDate.fromEpochDays(this.epochDays);
  }
  /** As `2022-03`. */
  get yearMonth(): string {
    const { year } = this;
    const digits = year < 0 ? `-${pad(-year, 6)}` : year > 9999 ? `+${pad(year, 6)}` : pad(year, 4);
    return `${digits}-${pad(this.month)}`;
  }

  /**
   * A later time of the same class.
   * @example
   * sale.day.add({ days: 30 });
   */
  add(duration: Duration): this {
    return later(this, secondsIn(duration));
  }

  /**
   * An earlier time of the same class.
   * @example
   * hit.at.subtract({ hours: 1, minutes: 30 });
   */
  subtract(duration: Duration): this {
    return later(this, -secondsIn(duration));
  }

  /**
   * The JavaScript `Date` that shows this time in UTC. It keeps only whole milliseconds.
   * @example
   * hit.at.toDate().toUTCString();
   */
  toDate(): Date {
    return new Date(this.epochMilliseconds);
  }

  /**
   * Seconds since 1970, so that `<` compares two times and `-` gives the seconds between them.
   * @example
   * end.valueOf() - start.valueOf();
   */
  valueOf(): number {
    return this.epochSeconds + this.nanosecond / 1e9;
  }

  /** The same as `valueOf` and `toString` give, but V8 looks here first, and so compares twice as fast. */
  [Symbol.toPrimitive](hint: string): number | string {
    return hint === 'string' ? this.toString() : this.nanosecond === 0 ? this.epochSeconds : this.valueOf();
  }

  /**
   * ISO 8601 text, with 3, 6 or 9 decimals when there is a fraction of a second.
   * @example
   * String(DateTime.of(2022, 3, 17, 12, 27, 47)); // '2022-03-17T12:27:47'
   */
  toString(): string {
    const fraction = this.nanosecond === 0 ? '' : `.${pad(this.nanosecond, 9).replace(/(000)+$/, '')}`;
    return `${this.yearMonth}-${pad(this.day)}T${pad(this.hour)}:${pad(this.minute)}:${pad(this.second)}${fraction}`;
  }

  toJSON(): string {
    return this.toString();
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }
}

/** A time of the same class, so many seconds later. */
function later<Time extends DateTime>(time: Time, seconds: number): Time {
  if (time instanceof CalendarDate && seconds % DAY !== 0)
    throw new MillraceError('A CalendarDate moves by whole days. For hours or less, use DateTime.from(date) first.');
  const Class = time.constructor as new (epochSeconds: number, nanosecond: number) => Time;
  return new Class(time.epochSeconds + seconds, time.nanosecond);
}

/**
 * A day, written `2022-03-17`. It compares as its midnight.
 * @example
 * CalendarDate.from('2022-03-17').dayOfWeek; // 4
 */
export class CalendarDate extends DateTime {
  /**
   * The day with these fields. Months count from 1.
   * @example
   * CalendarDate.of(2024, 3, 17);
   */
  static override of(year: number, month: number, day: number): CalendarDate {
    return DateTime.of(year, month, day).date;
  }

  /**
   * Reads ISO 8601 text, ignoring any time of day. Of a `Date`, it takes the day in UTC.
   * @example
   * CalendarDate.from('2024-03-17');
   */
  static override from(given: string | Date | DateTime): CalendarDate {
    return readTime(given).clock.date;
  }

  /**
   * The day so many days after 1970-01-01.
   * @example
   * CalendarDate.fromEpochDays(19_799); // 2024-03-17
   */
  static fromEpochDays(days: number): CalendarDate {
    return new CalendarDate(days * DAY);
  }

  override toString(): string {
    return `${this.yearMonth}-${pad(this.day)}`;
  }
}

/**
 * A moment, the same all over the world. Its fields are those of UTC, and it is written `2022-03-17T10:27:47Z`.
 * @example
 * Instant.from('2022-03-17T12:27:47+02:00').hour; // 10
 */
export class Instant extends DateTime {
  /**
   * The moment with these fields in UTC. Months count from 1.
   * @example
   * Instant.of(2024, 3, 17, 12, 30);
   */
  static override of(year: number, month: number, day: number, hour = 0, minute = 0, second = 0): Instant {
    return Instant.from(DateTime.of(year, month, day, hour, minute, second));
  }

  /**
   * Reads ISO 8601 text, which must end in `Z` or an offset, or takes a `Date`. A `DateTime` is taken to be in UTC.
   * @example
   * Instant.from('2024-03-17T12:30:00+01:00');
   */
  static override from(given: string | Date | DateTime): Instant {
    const { clock, offset } = readTime(given);
    if (offset === undefined)
      throw new MillraceError(`"${given}" has no offset, so it names no moment. Add Z for UTC, or use DateTime.from.`);
    return new Instant(clock.epochSeconds - offset, clock.nanosecond);
  }

  /**
   * The moment so many milliseconds after 1970 began in UTC.
   * @example
   * Instant.fromEpochMilliseconds(Date.now());
   */
  static fromEpochMilliseconds(milliseconds: number): Instant {
    if (!Number.isSafeInteger(milliseconds)) {
      const what = Number.isNaN(milliseconds) ? 'NaN or an invalid Date' : milliseconds;
      throw new MillraceError(`A time needs a whole number of milliseconds, not ${what}.`);
    }
    const seconds = Math.floor(milliseconds / 1000);
    return new Instant(seconds, (milliseconds - seconds * 1000) * 1e6);
  }

  override toString(): string {
    return `${super.toString()}Z`;
  }
}
