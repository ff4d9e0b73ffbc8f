import { FOOTER_BYTES, HEADER_BYTES, sectionOf } from '../core/shuffle/runs/run-file.ts';
import type { KeyRange } from '../core/shuffle/sort/ranges.ts';
import { writeFully } from '../core/support/files.ts';
import { MB } from '../core/support/sizes.ts';
import { withFile } from '../io/formats/output/parts.ts';
import { statusOf } from '../io/storage/hdfs/webhdfs.ts';
import { openFile } from '../io/storage/stores.ts';

/** Makes `file` a copy of a run in HDFS with holes: it has only the index and the blocks of one range of keys. */
export async function fetchRange(address: string, range: KeyRange, file: string): Promise<void> {
  const { length: size } = await statusOf(address);
  const chunk = Buffer.allocUnsafe(MB);

  async function copy(fd: number, start: number, end: number): Promise<void> {
    const remote = await openFile({ path: address, size, modified: 0, isFolder: false }, [{ start, end }]);
    try {
      for (let at = start; at < end; at += chunk.length) {
        const wanted = chunk.subarray(0, Math.min(chunk.length, end - at));
        writeFully(fd, wanted.subarray(0, await remote.read(wanted, at)), at);
      }
    } finally {
      remote.close();
    }
  }

  await withFile(file, 'w', async (fd) => {
    await copy(fd, size - FOOTER_BYTES, size);
    await copy(fd, Math.max(0, size - FOOTER_BYTES - chunk.readUInt32BE(0)), size - FOOTER_BYTES);
    const { start, end } = sectionOf(file, range);
    // A block is read together with the header of the next.
    if (start < end) await copy(fd, start, end + HEADER_BYTES);
  });
}
