// Node.js reserves 10 GB of address space for each WebAssembly memory, which `ulimit -v` or YARN may not allow.
import fs from 'node:fs';
import { MB } from '../support/sizes.ts';

export const NO_RESERVE_FLAG = '--disable-wasm-trap-handler';
const WASM_PAGES_PER_MB = 16;

/** In megabytes, for a process that has `memory` bytes. */
export const largestWasmMemory = (memory: number): number => Math.min(2048, Math.max(256, Math.ceil(memory / MB)));

/** The flags that make it reserve only what it may use. WebAssembly then checks its own bounds, which is slower. */
export const addressSpaceFlags = (memory: number): string[] => [
  NO_RESERVE_FLAG,
  `--wasm-max-mem-pages=${largestWasmMemory(memory) * WASM_PAGES_PER_MB}`,
];

/** Whether `ulimit -v` is set. Only Linux enforces it. */
export function isAddressSpaceLimited(): boolean {
  const limits = '/proc/self/limits';
  return fs.existsSync(limits) && /^Max address space +\d/m.test(fs.readFileSync(limits, 'latin1'));
}
