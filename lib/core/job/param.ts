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
  try {
    return /^\d{4}-\d\d-\d\d$/.test(text) ? CalendarDate.from(text) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The types of a job's parameters. Each takes a default and a description.
 * @example
 * defineJob({ inputs: { sales }, params: { n: param.integer(3) }, plan: ({ sales }, { n }) => sales.limit(n) });
 */
export const param = {
  /**
   * Any text.
   * @example
   * city: param.text('Oslo', 'the city to report on')
   */
  text: paramOf<string>('text', (text) => text),
  /**
   * A whole number.
   * @example
   * months: param.integer(3, 'months to keep')
   */
  integer: paramOf<number>('an integer', numberIf(Number.isSafeInteger)),
  /**
   * A finite number.
   * @example
   * least: param.number(0.5, 'the smallest sale to count')
   */
  number: paramOf<number>('a number', numberIf(Number.isFinite)),
  /**
   * `true` or `false`.
   * @example
   * refunds: param.boolean(false, 'whether to count refunds')
   */
  boolean: paramOf<boolean>('true or false', (text) => (text === 'true' ? true : text === 'false' ? false : undefined)),
  /**
   * A `CalendarDate`.
   * @example
   * since: param.date('2024-01-01', 'the first day to count')
   */
  date: paramOf<CalendarDate, string>('a date such as 2022-03-17', parseDate),
  /**
   * One of a few words, of which the first is the default.
   * @example
   * unit: param.choice(['km', 'miles'])
   */
  choice: <const Word extends string>(words: readonly [Word, ...Word[]], description = ''): Param<Word> =>
    paramOf<Word>(`one of ${words.join(', ')}`, (text) => words.find((word) => word === text))(words[0], description),
};
