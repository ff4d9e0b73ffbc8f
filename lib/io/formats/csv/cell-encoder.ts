import { isPlainObject } from '../../../core/values/plain-object.ts';
import { DateTime } from '../../../core/values/types/time.ts';
import { JsonCellEncoder } from '../json/cell-encoder.ts';
import { cellText, isNumeric } from '../output/cell-text.ts';
import type { CellEncoder } from '../output/row-encoder.ts';
import { asciiMatching, TextBuffer } from '../output/text-buffer.ts';

const QUOTE = 0x22;
const COMMA = 0x2c;
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠].)/s;
const SIGNED_NUMBER = /^[+-](?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const ONLY_QUOTE = asciiMatching(/"/);
const ODD_AT_EDGE = asciiMatching(/[\s=+\-@]/);

/** Which text has to be quoted. */
export interface Quoting {
  pattern: RegExp;
  /** The characters that make it so wherever they stand. */
  stops: Uint8Array;
}

const quoting = (characters: RegExp, orElse = ''): Quoting => ({
  pattern: new RegExp(`${characters.source}|^\\s|\\s$|^$${orElse}`, 'i'),
  stops: asciiMatching(characters),
});

export const AMONG_COMMAS = quoting(/[",\r\n]/);
export const AMONG_TABS = quoting(/["\t\r\n]/);
/** In a header, or where a row has one cell, a reader could take any of these for the separator. */
export const ALONE = quoting(/[",\r\n;|\t]/, '|^sep=');

export const isFormula = (text: string): boolean => FORMULA.test(text) && !SIGNED_NUMBER.test(text);

export const quoted = (text: string, { pattern }: Quoting): string =>
  pattern.test(text) ? `"${text.replaceAll('"', '""')}"` : text;

/** False for every kind of space and for whatever starts a formula. */
const isPlainEdge = (unit: number): boolean =>
  unit < 0x80 ? ODD_AT_EDGE[unit] === 0 : (unit > 0xa0 && unit < 0x1680) || (unit > 0x3000 && unit < 0xfeff);

/** Adds the bytes of what `cellText` gives, guarded and quoted. Common values never become text on the way. */
export class CsvCellEncoder implements CellEncoder {
  guardedCells = 0;
  private readonly text: TextBuffer;
  private readonly quoting: Quoting;
  /** For each column, whether the formula guard applies. */
  private readonly guards: boolean[];
  private nested?: JsonCellEncoder;

  constructor(text: TextBuffer, quoting: Quoting, guards: boolean[]) {
    this.text = text;
    this.quoting = quoting;
    this.guards = guards;
  }

  addNumber(value: number): void {
    this.text.addNumber(value);
  }

  addString(value: string, position: number): void {
    const { text, quoting } = this;
    const isPlain =
      value.length > 0 &&
      isPlainEdge(value.charCodeAt(0)) &&
      isPlainEdge(value.charCodeAt(value.length - 1)) &&
      !(quoting === ALONE && value[3] === '=');
    if (!(isPlain && (text.tryText(value, quoting.stops) || text.tryQuoted(value, ONLY_QUOTE))))
      this.addAnyText(value, position);
  }

  addOther(value: unknown, position: number): void {
    if (value === null || value === undefined) return;
    if (value instanceof DateTime && this.text.tryTime(value)) return;
    if (Array.isArray(value) || isPlainObject(value)) this.addNested(value);
    else if (isNumeric(value)) this.text.addText(value.toString());
    else this.addString(cellText(value) as string, position);
  }

  private addAnyText(value: string, position: number): void {
    const isGuarded = this.guards[position] && isFormula(value);
    if (isGuarded) this.guardedCells++;
    this.text.addText(quoted(isGuarded ? `'${value}` : value, this.quoting));
  }

  /** JSON has no other separator than a comma unless it has a quote too. */
  private addNested(value: object): void {
    this.nested ??= new JsonCellEncoder(new TextBuffer());
    this.nested.text.length = 0;
    this.nested.addOther(value);
    const { bytes: json, length } = this.nested.text;
    let needsQuotes = false;
    for (let i = 0; i < length && !needsQuotes; i++)
      needsQuotes = json[i] === QUOTE || (json[i] === COMMA && this.quoting !== AMONG_TABS);
    this.text.reserve(2 * length + 2);
    const { bytes } = this.text;
    let at = this.text.length;
    if (needsQuotes) bytes[at++] = QUOTE;
    for (let i = 0; i < length; i++) {
      if (json[i] === QUOTE) bytes[at++] = QUOTE;
      bytes[at++] = json[i];
    }
    if (needsQuotes) bytes[at++] = QUOTE;
    this.text.length = at;
  }
}
