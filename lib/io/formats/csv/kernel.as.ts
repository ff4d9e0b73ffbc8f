// The CSV kernel, in AssemblyScript. `scan` finds the separators of well-formed rows; the `parse` functions then turn
// one field of every row into numbers. Whatever is not plain is left to line-parser.ts and cell.ts.
export { parseTimes } from './kernel/dates.as';
export { clearEntries, countEntries, countKnown, fetchEntries, hasNoRoom, parseEntries } from './kernel/entries.as';
export { parseKinds } from './kernel/kinds.as';
export * from './kernel/memory.as';
export { parseNumbers } from './kernel/numbers.as';
export { scan } from './kernel/scan.as';
export { forgetCopies, parseTexts } from './kernel/texts.as';
