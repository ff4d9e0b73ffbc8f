// Node.js travels through Hadoop's cache, for workers that have none. It is kept in HDFS under the hash of its bytes,
// so that later runs need not upload it, nor node managers fetch it, again.
import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { UsageError } from '../core/support/errors.ts';
import { errorCode } from '../core/support/files.ts';
import { hadoopProperties } from '../io/storage/hdfs/hadoop-config.ts';
import { makeFolder, remove, rename, statusOf, upload, webhdfsStorage } from '../io/storage/hdfs/webhdfs.ts';
import type { Staging } from './staging.ts';

/** The file that the user names, or else the running Node.js if it is a single Linux executable. */
export function nodeToShip(): string | undefined {
  const named = hadoopProperties().get('millrace.node.file');
  if (named && !fs.existsSync(named)) throw new UsageError(`millrace.node.file names ${named}, which does not exist.`);
  const isWhole = String(Reflect.get(process.config.variables, 'node_shared')) !== 'true';
  return named || (process.platform === 'linux' && isWhole ? process.execPath : undefined);
}

/** Another user could make this folder first and put a program in it, so its owner and permissions are checked. */
async function isPrivate(folder: string, user: string): Promise<boolean> {
  await makeFolder(folder, 0o700).catch(() => {});
  const status = await statusOf(folder).catch(() => undefined);
  return status?.type === 'DIRECTORY' && status.owner === user && status.permission === '700';
}

async function hashOf(file: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(fs.createReadStream(file), hash);
  return hash.digest('hex');
}

/** The address in HDFS of a copy of `file`. */
export async function storedCopy(file: string, staging: Staging, signal: AbortSignal): Promise<string> {
  const user = hadoopProperties().get('user.name') ?? '';
  const folder = `${path.posix.dirname(staging.folder)}/.millrace-node-${user.replace(/[^\w.-]/g, '_')}`;
  if (!(await isPrivate(folder, user))) return staging.put('node', file);
  const address = `${folder}/${await hashOf(file)}`;
  if (await webhdfsStorage.stat(address)) return address;
  const draft = `${folder}/draft-${randomUUID()}`;
  try {
    await upload(file, draft, signal);
    // Another run's copy is never replaced: YARN fails a container whose file has changed since it was submitted.
    await rename(draft, address);
  } catch (error) {
    await remove(draft).catch(() => {});
    if (errorCode(error) !== 'EEXIST') throw error;
  }
  return address;
}
