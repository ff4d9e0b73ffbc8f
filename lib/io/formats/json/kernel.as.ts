// The JSON kernel, in AssemblyScript. `scan` checks every byte of a run of records, and notes where their picked members
// are. It stops before the first record that is not plain, which is left to records.ts.
export {
  ENDS,
  MAX_CELLS,
  MAX_ROWS,
  MAX_WORDS,
  NUMBER_LIMITS,
  NUMBERS,
  PLANS,
  ROW_STARTS,
  STARTS,
  TAGS,
  TEXT,
} from './kernel/memory.as';
export { scan } from './kernel/scan.as';
export { clearWords, hasNoRoom } from './kernel/words.as';
