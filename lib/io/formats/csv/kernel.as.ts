// The CSV kernel, in AssemblyScript. `scan` finds the separators of well-formed rows; the `parse` functions then turn
// one field of every row into numbers. Whatever is not plain is left to line-parser.ts and values.ts.
export { parseTimes } from './kernel/dates.as';
export { setDialect } from './kernel/dialect.as';
export { parseKinds } from './kernel/kinds.as';
export {
  cellEnd,
  cellStart,
  EXTRAS,
  MAX_ROWS,
  MAX_VALUES,
  ODD,
  ROW_FLAGS,
  ROW_STARTS,
  TEXT,
  VALUES,
} from './kernel/memory.as';
export { parseNumbers } from './kernel/numbers.as';
export { scan } from './kernel/scan.as';
export { forgetCopies, parseTexts } from './kernel/texts.as';
export { clearCache, countKnown, countWords, fetchWords, isCacheFull, parseWords } from './kernel/words.as';
