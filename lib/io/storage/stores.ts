// Chooses the store for a path. Each is loaded only by a run that uses it.

import type { FileInfo } from '../../core/plan/input-format.ts';
import { UsageError } from '../../core/support/errors.ts';
import type { FolderWriter } from './folder-writer.ts';
import type { ByteRange, OpenFile, Storage } from './storage.ts';
import { isHdfs, isRemote, isS3, schemeOf } from './storage.ts';

function unknownScheme(path: string): UsageError {
  const advice = /^(https?|ftp):/i.test(path) ? ' Download the file, or pipe it in and name the input "-".' : '';
  return new UsageError(
    `Millrace does not know ${schemeOf(path)}:// addresses. It takes local paths, hdfs://, webhdfs:// and s3://.${advice}`,
  );
}

export async function storageFor(path: string): Promise<Storage> {
  if (isHdfs(path)) return (await import('./hdfs/webhdfs.ts')).webhdfsStorage;
  if (isS3(path)) return (await import('./s3/s3.ts')).s3Storage;
  if (isRemote(path)) throw unknownScheme(path);
  return (await import('./local/local.ts')).localStorage;
}

export async function folderWriterFor(path: string): Promise<FolderWriter> {
  if (isHdfs(path)) return (await import('./hdfs/folders.ts')).hdfsFolders;
  if (isS3(path)) return (await import('./s3/folders.ts')).s3Folders;
  if (isRemote(path)) throw unknownScheme(path);
  return (await import('./local/folders.ts')).localFolders;
}

/** Opens the file as it was found. `ranges` are as for a store's `open`. */
export async function openFile(file: FileInfo, ranges?: readonly ByteRange[]): Promise<OpenFile> {
  const path = file.copy ?? file.path;
  return (await storageFor(path)).open({ ...file, path }, ranges);
}

/** So many bytes from `position`, or fewer at the file's end. */
export async function readBytes(file: FileInfo, position = 0, length = file.size): Promise<Buffer> {
  const opened = await openFile(file);
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, await opened.read(bytes, position).finally(() => opened.close()));
}
