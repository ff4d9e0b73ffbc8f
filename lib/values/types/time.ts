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

/** A day as `year << 9 | month << 5 | day`. Data sets repeat their days, so each is worked out once. */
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

/** A reading of a calendar and a clock, as written, in no time zone. Compare two with `<`, or by `epochSeconds`. */
export class DateTime {
  /** Whole seconds since 1970-01-01T00:00:00 on the same clock. */
  readonly epochSeconds: number;
  readonly nanosecond: number;

  constructor(epochSeconds: number, nanosecond = 0) {
    this.epochSeconds = epochSeconds;
    this.nanosecond = nanosecond;
  }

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

  valueOf(): number {
    return this.epochSeconds + this.nanosecond / 1e9;
  }

  /** The same as `valueOf` and `toString` give, but V8 looks here first, and so compares twice as fast. */
  [Symbol.toPrimitive](hint: string): number | string {
    return hint === 'string' ? this.toString() : this.nanosecond === 0 ? this.epochSeconds : this.valueOf();
  }

  /** As `2022-03-17T12:27:47`, with 3, 6 or 9 decimals when there is a fraction of a second. */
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

/** A day, written `2022-03-17`. It compares as its midnight. */
export class CalendarDate extends DateTime {
  static override of(year: number, month: number, day: number): CalendarDate {
    return DateTime.of(year, month, day).date;
  }

  static fromEpochDays(days: number): CalendarDate {
    return new CalendarDate(days * DAY);
  }

  override toString(): string {
    return `${this.yearMonth}-${pad(this.day)}`;
  }
}

/** A moment, with any offset applied. Its fields are those of UTC, and it is written `2022-03-17T10:27:47Z`. */
export class Instant extends DateTime {
  override toString(): string {
    return `${super.toString()}Z`;
  }
}
