import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { MillraceError } from '../core/support/errors.ts';
import { hadoopProperties } from '../io/storage/hdfs/hadoop-config.ts';
import { makeFolder, remove, upload } from '../io/storage/hdfs/webhdfs.ts';
import { isHdfs, isRemote } from '../io/storage/storage.ts';

/** A run's private folder in HDFS, through which files pass between this machine and the tasks. */
export class Staging {
  readonly folder: string;
  /** Where each local file has been uploaded to. */
  private readonly copies = new Map<string, Promise<string>>();
  private readonly signal: AbortSignal;
  private created?: Promise<void>;

  constructor(signal: AbortSignal) {
    const properties = hadoopProperties();
    const fileSystem = properties.get('fs.defaultFS') ?? 'file:///';
    const parent = properties.get('millrace.staging.dir') ?? '/tmp';
    const address = isRemote(parent) ? parent : fileSystem.replace(/\/$/, '') + path.posix.resolve('/', parent);
    if (isRemote(parent) && !isHdfs(parent))
      throw new MillraceError(`millrace.staging.dir must be in HDFS, and ${parent} is not.`);
    if (!isHdfs(address)) {
      const advice = fileSystem.startsWith('file:')
        ? "Set HADOOP_CONF_DIR to the cluster's."
        : 'Name a folder for the run with -D millrace.staging.dir=hdfs://HOST/tmp.';
      throw new MillraceError(`Hadoop's configuration names no HDFS: fs.defaultFS is ${fileSystem}. ${advice}`);
    }
    // Hadoop reads these in a path as separators, patterns or escapes.
    if (/[\s,%#?*{}\\]/.test(address))
      throw new MillraceError(`millrace.staging.dir needs a plainer name than "${parent}".`);
    this.folder = `${address.replace(/\/$/, '')}/millrace-${randomUUID()}`;
    this.signal = signal;
  }

  /** Uploads bytes, or a local file, and returns the address. */
  async put(name: string, from: string | Buffer): Promise<string> {
    this.signal.throwIfAborted();
    this.created ??= makeFolder(this.folder, 0o700);
    await this.created;
    await upload(from, `${this.folder}/${name}`, this.signal);
    return `${this.folder}/${name}`;
  }

  /** Gives the address at which the cluster can read a file, which is uploaded if need be. */
  async share(file: string): Promise<string> {
    if (isRemote(file)) return file;
    const copy = this.copies.get(file) ?? this.put(`inputs/${this.copies.size}`, file);
    this.copies.set(file, copy);
    return copy;
  }

  async remove(): Promise<void> {
    const exists = await this.created?.then(
      () => true,
      () => false,
    );
    if (exists) await remove(this.folder);
  }
}
