import { isPlainObject } from '../../../core/values/plain-object.ts';
import type { Row } from '../../../core/values/row.ts';
import { DateTime } from '../../../core/values/types/time.ts';
import { jsonText } from '../output/cell-text.ts';
import type { CellEncoder } from '../output/row-encoder.ts';
import { asciiMatching, type TextBuffer } from '../output/text-buffer.ts';

const [QUOTE, COMMA, COLON, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('",:[]{}');
const ESCAPED = asciiMatching(/["\\]|[^ -\x7f]/);
/** Anything deeper is left to `jsonText`, which refuses a value that contains itself. */
const DEEPEST = 64;

/** A cell that is JSON already. */
export class JsonText {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** Adds the bytes of what `jsonText` gives, without making the text. */
export class JsonCellEncoder implements CellEncoder {
  readonly text: TextBuffer;

  constructor(text: TextBuffer) {
    this.text = text;
  }

  addNumber(value: number): void {
    if (Number.isFinite(value)) this.text.addNumber(value);
    else this.text.addText(jsonText(value));
  }

  addString(value: string): void {
    if (!this.text.tryQuoted(value, ESCAPED)) this.text.addText(jsonText(value));
  }

  addOther(value: unknown, depth = 0): void {
    if (value instanceof DateTime) this.addTime(value);
    else if (depth < DEEPEST && Array.isArray(value)) this.addArray(value, depth + 1);
    else if (depth < DEEPEST && isPlainObject(value)) this.addObject(value, depth + 1);
    else this.text.addText(value instanceof JsonText ? value.text : jsonText(value));
  }

  private addValue(value: unknown, depth: number): void {
    if (typeof value === 'number') this.addNumber(value);
    else if (typeof value === 'string') this.addString(value);
    else this.addOther(value, depth);
  }

  private addTime(time: DateTime): void {
    this.text.addByte(QUOTE);
    if (!this.text.tryTime(time)) this.text.addText(time.toString());
    this.text.addByte(QUOTE);
  }

  private addArray(items: unknown[], depth: number): void {
    this.text.addByte(OPEN_ARRAY);
    for (let i = 0; i < items.length; i++) {
      if (i > 0) this.text.addByte(COMMA);
      // Indexing arrays of many kinds in one place would make V8 box the job's own doubles.
      this.addValue(items.at(i), depth);
    }
    this.text.addByte(CLOSE_ARRAY);
  }

  private addObject(members: Row, depth: number): void {
    this.text.addByte(OPEN_OBJECT);
    const start = this.text.length;
    for (const name in members) {
      if (this.text.length > start) this.text.addByte(COMMA);
      this.addString(name);
      this.text.addByte(COLON);
      this.addValue(members[name], depth);
    }
    this.text.addByte(CLOSE_OBJECT);
  }
}
