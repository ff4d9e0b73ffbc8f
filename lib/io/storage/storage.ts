import { basename, posix } from 'node:path';
import querystring from 'node:querystring';
import { fileURLToPath } from 'node:url';
import type { FileInfo } from '../../core/plan/input-format.ts';
import { InputError, MillraceError, UsageError } from '../../core/support/errors.ts';

/** From `start` up to but excluding `end`. */
export interface ByteRange {
  start: number;
  end: number;
}

export interface OpenFile {
  /** Fills `into` from `position` and returns how many bytes that took: fewer than its length only at the file's end. */
  read(into: Uint8Array, position: number): Promise<number>;
  close(): void;
}

/** What a commit does about the files that the folder already holds. `create` refuses a folder that exists. */
export type WriteMode = 'create' | 'overwrite' | 'append' | 'replace-partitions';

/** A folder that is being written: see folder-writer.ts. Plain data. */
export interface FolderDraft {
  folder: string;
  mode: WriteMode;
  id: string;
  /** What the names of its files start with. If they will stand beside other runs' files, no other run has this stem. */
  stem: string;
  /** If the draft is to take the folder's place by a rename, that place, with a link followed. */
  beside?: string;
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
/** Stands in a folder while its files appear one by one. Readers refuse such a folder. */
export const INCOMPLETE_MARK = '_INCOMPLETE';

/** Something that a folder holds. */
export interface Entry extends FileInfo {
  /** Why it cannot be opened, if it cannot. */
  fault?: string;
}

/** Somewhere that holds bytes. */
export interface Storage {
  /** Undefined when nothing is there. */
  stat(path: string): Promise<FileInfo | undefined>;
  /** The files and folders directly in a folder. */
  list(folder: string): Promise<Entry[]>;
  /**
   * `ranges` are what the caller means to read, so that a remote store needs few requests. Each is read forwards,
   * though they may take turns. Bytes outside them can still be read.
   */
  open(file: FileInfo, ranges?: readonly ByteRange[]): Promise<OpenFile>;
  /**
   * Makes `path` appear whole or not at all. `write` fills the local file that it is given; if it throws,
   * whatever was at `path` stays as it was. If `path` exists and `overwrite` is false, the error's code is EEXIST.
   */
  commit(
    path: string,
    overwrite: boolean,
    write: (draft: string) => Promise<void>,
    signal?: AbortSignal,
  ): Promise<void>;
  /** Throws if `path` may not be written, in a store that can let a user write a path and not look at it. */
  checkWritable?(path: string): Promise<void>;
}

/** A scheme has at least two letters, since one letter is a Windows drive. */
export const schemeOf = (path: string): string | undefined => /^([a-z][a-z\d+.-]+):\/\//i.exec(path)?.[1];

export const isHdfs = (path: string): boolean => /^(s?web)?hdfs:\/\//.test(path);
export const isS3 = (path: string): boolean => path.startsWith('s3://');
export const isRemote = (path: string): boolean => schemeOf(path) !== undefined;

/** Turns a path that the user gave into one that `storageFor` takes. Hadoop's s3a:// and s3n:// become s3://. */
export function plainPath(given: string): string {
  if (!/^file:\//i.test(given)) return given.replace(/^s3[an]:\/\//, 's3://');
  try {
    return fileURLToPath(given.replace(/[?#]/g, encodeURIComponent));
  } catch (error) {
    throw new UsageError(`${given} is not the address of a file on this machine: ${(error as Error).message}.`);
  }
}

/** Undoes the escapes in a folder's name. Given a whole name with a bare %, Node would garble what is not ASCII. */
export const unescaped = (name: string): string => name.replace(/(%[\da-f]{2})+/gi, (run) => querystring.unescape(run));

/** Tells one draft from every other, and starts with the id of the process that owns it. */
export const newDraftId = (): string => `${process.pid}-${crypto.randomUUID().slice(-12)}`;

/** A time comes first, so that a later run's files sort after an earlier one's. */
export const uniqueStem = (id: string): string =>
  `part-${new Date().toISOString().replace(/[-:.Z]/g, '')}-${id.slice(-12)}`;

/** Names may have 255 bytes, and a draft's has an id too. */
const LONGEST_NAME_IN_DRAFT = 210;

/** A hidden name beside `target`, so that a rename can put the draft in its place. */
export function draftPath(target: string, id: string): string {
  const name = isRemote(target) ? posix.basename(target) : basename(target);
  const kept = Buffer.byteLength(name) > LONGEST_NAME_IN_DRAFT ? name.slice(0, 60) : name;
  return `${target.slice(0, target.lastIndexOf(name))}.${kept}.millrace-${id}`;
}

export const isDraft = (name: string): boolean => /^(\.[^/]*)?\.millrace-[\da-f]+-[^/]*$/.test(name);

export const existsError = (path: string): Error =>
  Object.assign(new MillraceError(`${path} exists.`), { code: 'EEXIST' });

export const changedError = (path: string, how = 'changed'): InputError =>
  new InputError(`${path} ${how} during the run. Run the job again once it is at rest.`);
