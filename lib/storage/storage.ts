import { fileURLToPath } from 'node:url';
import { UsageError } from '../support/errors.ts';

export interface FileInfo {
  /** A local path, or an hdfs://, webhdfs:// or s3:// address. Messages call the file by it. */
  path: string;
  size: number;
  /** Milliseconds since 1970. */
  modified: number;
  isFolder: boolean;
  /** Changes whenever the bytes do, in a store that can tell: S3's ETag. */
  version?: string;
  /** Where the bytes are, when they cannot be read at `path`: the temporary copy of what came through a pipe. */
  copy?: string;
}

/** From `start` up to but excluding `end`. */
export interface ByteRange {
  start: number;
  end: number;
}

/** What a reader knows of a file and means to read of it, so that a distant store needs few requests. */
export interface ReadIntent extends Partial<Pick<FileInfo, 'size' | 'version'>> {
  /** Each is read forwards, though they may take turns. Bytes outside them can still be read. */
  ranges?: readonly ByteRange[];
}

export interface OpenFile {
  /** Fills `into` from `position` and returns how many bytes that took: fewer than its length only at the file's end. */
  read(into: Uint8Array, position: number): Promise<number>;
  close(): void;
}

/** A folder that is being written. Plain data. */
export interface FolderDraft {
  folder: string;
  id: string;
}

/** A file that has been sent to a draft. Plain data. */
export interface PendingFile {
  /** Its path within the folder. */
  name: string;
  /** What the store finds it by. */
  token: string;
}

/** Marks a folder as complete, as in Hadoop and Spark. */
export const SUCCESS_MARK = '_SUCCESS';
/** Stands in a folder while its files appear one by one, in a store that cannot rename. Readers refuse such a folder. */
export const INCOMPLETE_MARK = '_INCOMPLETE';

/** Somewhere that holds bytes. */
export interface Storage {
  /** Undefined when nothing is there. */
  stat(path: string): Promise<FileInfo | undefined>;
  list(folder: string): Promise<FileInfo[]>;
  open(path: string, intent?: ReadIntent): Promise<OpenFile>;
  /**
   * Makes `path` appear whole or not at all. `write` fills the local file that it is given; if it throws,
   * or `path` exists and `overwrite` is false, whatever was at `path` stays as it was.
   */
  commit(
    path: string,
    overwrite: boolean,
    write: (draft: string) => Promise<void>,
    signal?: AbortSignal,
  ): Promise<void>;
}

/** Writes a folder of files whole or not at all. */
export interface FolderWriter {
  /**
   * Hands over a local file, which may be gone afterwards. No reader sees it yet. Any process may call this, any number
   * of times for one `name`, which may hold slashes.
   */
  sendToFolder(draft: FolderDraft, name: string, localFile: string): Promise<PendingFile>;
  /**
   * Makes the folder appear with just these files and the success mark, and discards the rest of the draft.
   * `overwrite` replaces a folder with all that it holds, but never a file. Otherwise the error's code is EEXIST.
   */
  commitFolder(draft: FolderDraft, files: PendingFile[], overwrite: boolean): Promise<void>;
  discardFolder(draft: FolderDraft): Promise<void>;
}

/** One letter would be a Windows drive. */
export const schemeOf = (path: string): string | undefined => /^([a-z][a-z\d+.-]+):\/\//i.exec(path)?.[1];

export const isHdfs = (path: string): boolean => /^(s?web)?hdfs:\/\//.test(path);
export const isS3 = (path: string): boolean => path.startsWith('s3://');
export const isRemote = (path: string): boolean => schemeOf(path) !== undefined;

/** A path as the user gave it, as one that `storageFor` takes: a file: URL becomes a local path. */
export function plainPath(given: string): string {
  if (!/^file:\//i.test(given)) return given;
  try {
    return fileURLToPath(given.replace(/[?#]/g, encodeURIComponent));
  } catch (error) {
    throw new UsageError(`${given} is not the address of a file on this machine: ${(error as Error).message}.`);
  }
}

/** Tells one draft from every other, and starts with the id of the process that owns it. */
export const newDraftId = (): string => `${process.pid}-${crypto.randomUUID().slice(-12)}`;

export const newFolderDraft = (folder: string): FolderDraft => ({ folder, id: newDraftId() });
