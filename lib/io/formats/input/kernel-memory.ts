const PAGE_BYTES = 65_536;

/**
 * An instance of a WebAssembly kernel, with so much memory. Pages that are never written take no room.
 * It cannot grow, because growing detaches a buffer. From then on, V8 checks for that at every use of any typed array.
 */
export function instanceOf<Exports>(kernel: WebAssembly.Module, bytes: number, imports: WebAssembly.Imports = {}) {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const code = new WebAssembly.Instance(kernel, { ...imports, env: { memory } }).exports as Exports;
  return { code, buffer: memory.buffer };
}
