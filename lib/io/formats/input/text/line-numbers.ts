// Which line of a file a position is on.
import type { Split } from '../../../../core/plan/input-format.ts';
import { ReaderCache } from '../../../../core/plan/reader-cache.ts';
import { type Landmark, openText, type TextLayout } from './source.ts';

const CHUNK_BYTES = 1 << 18;
const FILE_START: Landmark = { position: 0, line: 1 };

export function countIn(bytes: Buffer, byte: number): number {
  let count = 0;
  for (let at = bytes.indexOf(byte); at >= 0; at = bytes.indexOf(byte, at + 1)) count++;
  return count;
}

/** The line of each position, which are in order and not before `from`. */
async function linesAt({ file, layout }: Split<TextLayout>, from: Landmark, positions: number[]): Promise<number[]> {
  let { position, line } = from;
  const source = await openText(file, layout, position, positions.at(-1));
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  const lines: number[] = [];
  try {
    for (const wanted of positions) {
      for (let count = 1; position < wanted && count > 0; position += count) {
        count = await source.read(chunk.subarray(0, wanted - position));
        line += countIn(chunk.subarray(0, count), layout.newline);
      }
      lines.push(line);
    }
  } finally {
    source.close();
  }
  return lines;
}

/** Counts through a file once, so that no task has to count the lines before its split. */
export async function withLandmarks(splits: Split<TextLayout>[]): Promise<Split<TextLayout>[]> {
  const positions = splits.map(({ start }) => Math.max(0, start - 1));
  const lines = await linesAt(splits[0], FILE_START, positions);
  return splits.map((split, i) => {
    const landmark = { position: positions[i], line: lines[i] };
    return { ...split, layout: { ...split.layout, landmark } };
  });
}

/** The cache keeps the last place that was counted to, so that a worker counts through a file only once. */
export async function lineAtPosition(
  split: Split<TextLayout>,
  position: number,
  cache = new ReaderCache(),
): Promise<number> {
  const { landmark, encoding, newline } = split.layout;
  const file = JSON.stringify([split.file, encoding, newline]);
  const latest = cache.get('line numbers', () => ({ file, ...FILE_START }));
  const known = [landmark, latest.file === file ? latest : undefined];
  const from = known.find((each) => each && each.position <= position) ?? FILE_START;
  const [line] = from.position === position ? [from.line] : await linesAt(split, from, [position]);
  Object.assign(latest, { file, position, line });
  return line;
}
