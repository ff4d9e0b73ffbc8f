// The bytes that give the text its shape, as in ../dialect.ts. Each is -1 if the file has no such thing.

export let delimiterByte: i32 = 44;
export let quoteByte: i32 = 34;
export let escapeByte: i32 = -1;
export let commentByte: i32 = -1;

export function setDialect(delimiter: i32, quote: i32, escapeMark: i32, comment: i32): void {
  delimiterByte = delimiter;
  quoteByte = quote;
  escapeByte = escapeMark;
  commentByte = comment;
}
