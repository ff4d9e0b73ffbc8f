declare module 'unbzip2-stream/lib/bzip2.js' {
  /** Gives the next `count` bits. With null, it moves to the start of the next byte. */
  type Bits = (count: number | null) => number;

  const bzip2: {
    /** Reads a stream's header, and gives its block size in units of 100,000 bytes. */
    header(bits: Bits): number;
    /** Reads one block, and gives the stream's checksum so far. At the stream's end it checks that, and gives null. */
    decompress(
      bits: Bits,
      put: (byte: number) => void,
      work: Int32Array,
      blockSize: number,
      crc: number,
    ): number | null;
  };
  export default bzip2;
}
