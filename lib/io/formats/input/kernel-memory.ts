const PAGE_BYTES = 65_536;

/**
 * Memory for a WebAssembly kernel. Pages that are never written take no room.
 * It cannot grow, because growing detaches a buffer. From then on, V8 checks for that at every use of any typed array.
 */
export function kernelMemory(bytes: number): WebAssembly.Memory {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  return new WebAssembly.Memory({ initial: pages, maximum: pages });
}
