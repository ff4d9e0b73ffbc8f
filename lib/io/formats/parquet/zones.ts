import { DecodeError } from './bytes.ts';

const DAY = 86_400;
/** As far as a Date reaches. */
const FARTHEST_KNOWN = 8.64e12;
const MOST_REMEMBERED_DAYS = 1 << 16;

function secondsIn(offset: string): number | undefined {
  const [, sign, hours, minutes = 0, seconds = 0] = /^([-+−])(\d\d):?(\d\d)?(?::(\d\d))?$/.exec(offset) ?? [];
  return sign ? (sign === '+' ? 1 : -1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) : undefined;
}

function lookUpIn(timeZone: string): (seconds: number) => number {
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    return (seconds) => {
      const known = Math.max(-FARTHEST_KNOWN, Math.min(FARTHEST_KNOWN, seconds));
      return secondsIn(format.format(1000 * known).split('GMT')[1]) ?? 0;
    };
  } catch {
    throw new DecodeError(`its time zone ${JSON.stringify(timeZone)} is unknown. Read it with column.instant()`);
  }
}

/** The first second after `start`, and no later than `end`, with another offset than at `start`. */
function changeBetween(start: number, end: number, lookUp: (seconds: number) => number): number {
  if (end - start === 1) return end;
  const middle = Math.floor((start + end) / 2);
  return lookUp(middle) === lookUp(start) ? changeBetween(middle, end, lookUp) : changeBetween(start, middle, lookUp);
}

/** Makes a function that says by how many seconds a zone's clocks are ahead of UTC at a moment. */
export function offsetsIn(zone: string): (epochSeconds: number) => number {
  const fixed = secondsIn(zone);
  if (fixed !== undefined) return () => fixed;
  // Asking takes microseconds, and clocks change at most once in a day.
  const days = new Map<number, { before: number; change: number; after: number }>();
  let lookUp: ReturnType<typeof lookUpIn> | undefined;
  return (seconds) => {
    const day = Math.floor(seconds / DAY);
    let known = days.get(day);
    if (!known) {
      lookUp ??= lookUpIn(zone);
      const before = lookUp(day * DAY);
      const after = lookUp((day + 1) * DAY);
      known = { before, after, change: before === after ? 0 : changeBetween(day * DAY, (day + 1) * DAY, lookUp) };
      if (days.size === MOST_REMEMBERED_DAYS) days.clear();
      days.set(day, known);
    }
    return seconds < known.change ? known.before : known.after;
  };
}
