// HDFS through its REST interface, so that neither Java nor a native library is needed.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { hadoopError } from './hadoop-config.ts';
import { errorCode } from './local.ts';
import { pathOf, webhdfs } from './name-node.ts';
import type { FileInfo, OpenFile, Storage } from './storage.ts';

/** A read costs two requests, so none asks for less than this. */
const READ_AHEAD = 1024 * 1024;

interface FileStatus {
  pathSuffix: string;
  length: number;
  modificationTime: number;
  type: string;
}

const brokeOff = (address: string, cause: string): Error =>
  hadoopError(`The transfer of ${address} broke off (${cause}).`);

async function bytesOf(...request: Parameters<typeof webhdfs>): Promise<Buffer> {
  return buffer(await webhdfs(...request)).catch((error) => {
    throw brokeOff(request[1], error.message);
  });
}

async function get<Answer>(address: string, query: Record<string, string>, field: string): Promise<Answer> {
  const body = String(await bytesOf('GET', address, query));
  if (body.startsWith('{') && body.includes(`"${field}"`)) return JSON.parse(body)[field];
  throw hadoopError(`${address}: the server did not answer as WebHDFS does.`);
}

function infoOf(address: string, { length, modificationTime, type }: FileStatus): FileInfo {
  return { path: address, size: length, modified: modificationTime, isFolder: type === 'DIRECTORY' };
}

const statusOf = (address: string) => get<FileStatus>(address, { op: 'GETFILESTATUS' }, 'FileStatus');

async function stat(address: string): Promise<FileInfo | undefined> {
  try {
    return infoOf(address, await statusOf(address));
  } catch (error) {
    const isUnderFile = /is not a directory/.test((error as Error).message);
    if (errorCode(error) === 'FileNotFoundException' || isUnderFile) return undefined;
    throw error;
  }
}

/** In one request: LISTSTATUS_BATCH loses its place after a name that needs escaping. */
async function list(folder: string): Promise<FileInfo[]> {
  const { FileStatus: found } = await get<{ FileStatus: FileStatus[] }>(folder, { op: 'LISTSTATUS' }, 'FileStatuses');
  return found.map((status) => infoOf(`${folder.replace(/\/$/, '')}/${status.pathSuffix}`, status));
}

async function open(address: string): Promise<OpenFile> {
  const { length: size } = await statusOf(address);
  let held: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };
  return {
    async read(into, position) {
      const count = Math.min(into.length, size - position);
      if (count <= 0) return 0;
      if (position < held.start || position + count > held.start + held.bytes.length) {
        const length = Math.min(Math.max(count, READ_AHEAD), size - position);
        const bytes = await bytesOf('GET', address, { op: 'OPEN', offset: String(position), length: String(length) });
        if (bytes.length !== length) throw brokeOff(address, `${bytes.length} of ${length} bytes came`);
        held = { start: position, bytes };
      }
      return held.bytes.copy(into, 0, position - held.start, position - held.start + count);
    },
    close() {},
  };
}

/** Writes a new file, and any folders above it, from bytes or from the local file of that name. */
export async function upload(from: string | Buffer, address: string, signal?: AbortSignal): Promise<void> {
  const body = () => (typeof from === 'string' ? fs.createReadStream(from, { signal }) : Readable.from([from]));
  await bytesOf('PUT', address, { op: 'CREATE', overwrite: 'false' }, body);
}

export async function download(address: string, file: string, signal?: AbortSignal): Promise<void> {
  await pipeline(await webhdfs('GET', address, { op: 'OPEN' }), fs.createWriteStream(file), { signal }).catch(
    (error) => {
      throw error.code === 'ECONNRESET' ? brokeOff(address, error.message) : error;
    },
  );
}

export const readWhole = (address: string): Promise<Buffer> => bytesOf('GET', address, { op: 'OPEN' });

export async function makePrivateFolder(address: string): Promise<void> {
  await bytesOf('PUT', address, { op: 'MKDIRS', permission: '700' });
}

/** Removes a file, or a folder with all that it holds. */
export async function remove(address: string): Promise<void> {
  await bytesOf('DELETE', address, { op: 'DELETE', recursive: 'true' });
}

async function commit(address: string, overwrite: boolean, write: (draft: string) => Promise<void>): Promise<void> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'millrace-upload-'));
  const discard = () => fs.rmSync(folder, { recursive: true, force: true });
  const [local, remote] = [path.join(folder, 'draft'), address.replace(/[^/]*$/, () => `.millrace-${randomUUID()}`)];
  process.once('exit', discard);
  try {
    await write(local);
    try {
      await upload(local, remote);
      // With options, a rename is atomic, fails with an exception, and never moves a file into a folder of that name.
      const renameoptions = overwrite ? 'OVERWRITE' : 'NONE';
      await bytesOf('PUT', remote, { op: 'RENAME', destination: pathOf(address), renameoptions });
    } catch (error) {
      await remove(remote).catch(() => {});
      throw hadoopError(
        (error as Error).message.replaceAll(remote, () => address),
        errorCode(error),
      );
    }
  } finally {
    process.off('exit', discard);
    discard();
  }
}

export const webhdfsStorage: Storage = { stat, list, open, commit };
