// The JSON kernel, in AssemblyScript. `scan` checks every byte of a run of records, and notes where their picked members
// are. It stops before the first record that is not plain, which is left to records.ts.

export { clearEntries, hasNoRoom } from './kernel/entries.as';
export * from './kernel/memory.as';
export { scan } from './kernel/scan.as';
