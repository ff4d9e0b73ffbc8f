export interface FileInfo {
  /** A local path, or an hdfs:// or webhdfs:// address. */
  path: string;
  size: number;
  /** Milliseconds since 1970. */
  modified: number;
  isFolder: boolean;
}

export interface OpenFile {
  /** Fills `into` from `position` and returns how many bytes that took: fewer than its length only at the file's end. */
  read(into: Uint8Array, position: number): Promise<number>;
  close(): void;
}

/** Somewhere that holds bytes. */
export interface Storage {
  /** Undefined when nothing is there. */
  stat(path: string): Promise<FileInfo | undefined>;
  list(folder: string): Promise<FileInfo[]>;
  open(path: string): Promise<OpenFile>;
  /**
   * Makes `path` appear whole or not at all. `write` fills the local file that it is given; if it throws,
   * or `path` exists and `overwrite` is false, whatever was at `path` stays as it was.
   */
  commit(path: string, overwrite: boolean, write: (draft: string) => Promise<void>): Promise<void>;
}

export const isRemote = (path: string): boolean => /^(s?web)?hdfs:\/\//.test(path);

export async function storageFor(path: string): Promise<Storage> {
  return isRemote(path) ? (await import('./webhdfs.ts')).webhdfsStorage : (await import('./local.ts')).localStorage;
}

/** Where a cluster's task finds its copy of each local input. Messages go on naming the file that the user gave. */
export const uploadedCopies = new Map<string, string>();

export async function openFile(path: string): Promise<OpenFile> {
  const where = uploadedCopies.get(path) ?? path;
  return (await storageFor(where)).open(where);
}
