// The Parquet kernel, in AssemblyScript. It keeps nothing between calls: each is told where its bytes start and end.
// Functions work a word at a time, so they may read and overwrite up to 64 bytes past an end.
export { unpackDeltas } from './kernel/deltas.as';
export { expandLz4, expandSnappy } from './kernel/expand.as';
