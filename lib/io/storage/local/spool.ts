// Inputs are read by range, by several processes and more than once. What cannot be read so is first copied to disk.
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { FileInfo } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import { errorCode } from '../../../core/support/files.ts';
import { MB } from '../../../core/support/sizes.ts';
import { createFolder, removeFolder } from '../../../core/workers/workspace.ts';
import { isRemote } from '../storage.ts';
import { openFile } from '../stores.ts';

/** The file descriptor that a name such as /dev/stdin stands for. A worker could not open it by that name. */
function descriptorOf(name: string): number | undefined {
  if (name === '-' || name === '/dev/stdin') return 0;
  const number = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(name)?.[1];
  return number === undefined ? undefined : Number(number);
}

export function isPipe(name: string): boolean {
  if (descriptorOf(name) !== undefined) return true;
  return !isRemote(name) && fs.existsSync(name) && fs.statSync(name).isFIFO();
}

/** Never blocks a thread, which would keep the process from ending while a pipe has no writer. */
function openPipe(name: string): Readable {
  const fd = descriptorOf(name) ?? fs.openSync(name, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  const stats = fs.fstatSync(fd);
  if (stats.isDirectory()) throw new InputError('it is a folder');
  if (fd === 0) return process.stdin;
  return stats.isFile() ? fs.createReadStream('', { fd }) : new net.Socket({ fd, readable: true, writable: false });
}

async function* bytesOf(file: FileInfo): AsyncIterable<Uint8Array> {
  const opened = await openFile(file, [{ start: 0, end: file.size }]);
  try {
    for (let position = 0; position < file.size; position += MB) {
      const chunk = Buffer.allocUnsafe(MB);
      yield chunk.subarray(0, await opened.read(chunk, position));
    }
  } finally {
    opened.close();
  }
}

/** The copies that one run needs. They go with `remove`, or else when the process ends. */
export class Spool {
  private readonly tempDir: string;
  private readonly signal?: AbortSignal;
  private readonly copies = new Map<string | number, Promise<string>>();
  private folder?: string;
  private files = 0;

  constructor(tempDir: string, signal?: AbortSignal) {
    this.tempDir = tempDir;
    this.signal = signal;
  }

  /** All that comes through a pipe. One that is named twice gives the same both times. */
  async pipe(name: string): Promise<FileInfo> {
    const shown = name === '-' ? 'standard input' : name;
    const copy = await this.copy(descriptorOf(name) ?? path.resolve(name), shown, () => openPipe(name));
    const { size, mtimeMs } = fs.statSync(copy);
    return { path: shown, size, modified: mtimeMs, isFolder: false, copy };
  }

  async download(file: FileInfo): Promise<FileInfo> {
    return { ...file, copy: await this.copy(file.path, file.path, () => bytesOf(file)) };
  }

  newPath(): string {
    this.folder ??= createFolder(this.tempDir);
    return path.join(this.folder, `input-${++this.files}`);
  }

  remove(): void {
    if (this.folder) removeFolder(this.folder);
  }

  private copy(id: string | number, shown: string, open: () => AsyncIterable<Uint8Array>): Promise<string> {
    const copying = this.copies.get(id) ?? this.write(shown, open);
    this.copies.set(id, copying);
    return copying;
  }

  private async write(shown: string, open: () => AsyncIterable<Uint8Array>): Promise<string> {
    const copy = this.newPath();
    try {
      await pipeline(open(), fs.createWriteStream(copy, { highWaterMark: MB }), { signal: this.signal });
      return copy;
    } catch (error) {
      if (this.signal?.aborted) throw error;
      const advice = errorCode(error) === 'ENOSPC' ? ` Free some space in ${this.tempDir}, or set --temp-dir.` : '';
      throw new InputError(`Cannot read ${shown}: ${(error as Error).message.replace(/\.$/, '')}.${advice}`);
    }
  }
}
