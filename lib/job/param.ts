import { CalendarDate } from '../values/types/time.ts';

/** A constant of a job that `--param NAME=VALUE` can set. */
export interface Param<Value> {
  /** As it would be typed. */
  readonly default: string;
  readonly description: string;
  /** What it takes, such as `an integer`. */
  readonly expects: string;
  /** Undefined when the text is not what it takes. */
  parse(text: string): Value | undefined;
}

const paramOf =
  <Value, Default = Value>(expects: string, parse: Param<Value>['parse']) =>
  (byDefault: Default, description = ''): Param<Value> => ({ default: String(byDefault), description, expects, parse });

const numberIf = (isRight: (value: number) => boolean) => (text: string) =>
  /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) && isRight(Number(text)) ? Number(text) : undefined;

function parseDate(text: string): CalendarDate | undefined {
  const [, year, month, day] = /^(\d{4})-(\d\d)-(\d\d)$/.exec(text)?.map(Number) ?? [];
  try {
    return CalendarDate.of(year, month, day);
  } catch {
    return undefined;
  }
}

/** The parameter types. Each takes its default and a description: `param.integer(3, 'months to keep')`. */
export const param = {
  text: paramOf<string>('text', (text) => text),
  integer: paramOf<number>('an integer', numberIf(Number.isSafeInteger)),
  number: paramOf<number>('a number', numberIf(Number.isFinite)),
  boolean: paramOf<boolean>('true or false', (text) => (text === 'true' ? true : text === 'false' ? false : undefined)),
  date: paramOf<CalendarDate, string>('a date such as 2022-03-17', parseDate),
  /** One of a few words, of which the first is the default. */
  choice: <const Word extends string>(words: readonly [Word, ...Word[]], description = ''): Param<Word> =>
    paramOf<Word>(`one of ${words.join(', ')}`, (text) => words.find((word) => word === text))(words[0], description),
};
