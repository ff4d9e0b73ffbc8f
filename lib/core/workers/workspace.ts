// Temporary folders. Each is private to its user and holds an empty file that names the process it belongs to.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { UsageError } from '../support/errors.ts';
import { errorCode } from '../support/files.ts';

const PREFIX = 'millrace-run-';
const OWNER = `owner-${encodeURIComponent(os.hostname())}-`;
const owned = new Set<string>();

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

export function removeFolder(folder: string): void {
  owned.delete(folder);
  // A worker that has just been killed may still finish a write.
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

process.on('exit', () => owned.forEach(removeFolder));

/** A new folder, which goes when this process ends. */
export function createFolder(tempDir: string): string {
  try {
    fs.mkdirSync(tempDir, { recursive: true });
    const folder = fs.mkdtempSync(path.resolve(tempDir, PREFIX));
    owned.add(folder);
    fs.writeFileSync(path.join(folder, OWNER + process.pid), '');
    return folder;
  } catch (error) {
    throw new UsageError(`Cannot keep temporary files in ${tempDir}: ${(error as Error).message}. Set --temp-dir.`);
  }
}

export interface Abandoned {
  folder: string;
  /** When it last changed. */
  modified: number;
  /** Makes it this process's own. False if another was quicker. */
  claim(): boolean;
}

/** This user's folders whose process has died on this machine, the newest first. */
export function abandonedFolders(tempDir: string): Abandoned[] {
  const found: Abandoned[] = [];
  for (const name of fs.existsSync(tempDir) ? fs.readdirSync(tempDir) : []) {
    if (!name.startsWith(PREFIX)) continue;
    const folder = path.resolve(tempDir, name);
    try {
      const stats = fs.lstatSync(folder);
      if (!stats.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) continue;
      const mark = fs.readdirSync(folder).find((each) => each.startsWith(OWNER));
      if (mark && !isRunning(Number(mark.slice(OWNER.length)))) {
        found.push({ folder, modified: stats.mtimeMs, claim: () => claim(folder, mark) });
      }
    } catch {
      // Its owner has just removed it.
    }
  }
  return found.sort((a, b) => b.modified - a.modified);
}

function claim(folder: string, mark: string): boolean {
  try {
    fs.renameSync(path.join(folder, mark), path.join(folder, OWNER + process.pid));
    owned.add(folder);
    return true;
  } catch {
    return false;
  }
}
