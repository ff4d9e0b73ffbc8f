import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import v8 from 'node:v8';
import { crc32 } from 'node:zlib';
import type { Stage } from '../../plan/stage.ts';
import { abandonedFolders, createFolder, removeFolder } from '../../storage/workspace.ts';
import { UsageError } from '../../support/errors.ts';
import type { Outcome } from '../../task/spec.ts';

const VERSION = 1;
const MANIFEST = 'manifest.json';
/** Another job's abandoned folder is kept for a day if it holds over a minute of work. */
const [WORTH_KEEPING_MS, KEPT_FOR_MS] = [60_000, 86_400_000];

/** What has to be the same for one run to take up another's work. */
export interface Identity {
  job: string;
  code: string;
  settings: Record<string, unknown>;
  inputs: Record<string, unknown>;
}

interface Manifest extends Identity {
  version: number;
  started: number;
}

function readManifest(folder: string): Manifest | undefined {
  try {
    const manifest = JSON.parse(fs.readFileSync(path.join(folder, MANIFEST), 'utf8'));
    return manifest.version === VERSION ? manifest : undefined;
  } catch {
    return undefined;
  }
}

function changesSince(before: Identity, identity: Identity): string[] {
  const now: Identity = JSON.parse(JSON.stringify(identity));
  const changed = (part: 'settings' | 'inputs') =>
    Object.keys({ ...before[part], ...now[part] }).filter(
      (name) => !isDeepStrictEqual(before[part][name], now[part][name]),
    );
  return [
    ...(before.code === now.code ? [] : ["the job's code"]),
    ...changed('settings').map((name) => `the setting "${name}"`),
    ...changed('inputs').map((name) => `the input "${name}"`),
  ];
}

function clearAbandoned(tempDir: string, identity: Identity): void {
  for (const old of abandonedFolders(tempDir)) {
    const { job = identity.job, started = 0 } = readManifest(old.folder) ?? {};
    const isWorthKeeping = job !== identity.job && old.modified - started > WORTH_KEEPING_MS;
    if (!(isWorthKeeping && Date.now() - old.modified < KEPT_FOR_MS) && old.claim()) removeFolder(old.folder);
  }
}

/** A run's temporary folder, with a note of each finished task so that `--resume` can pass over it. */
export class Journal {
  readonly folder: string;
  readonly isResumed: boolean;

  private constructor(folder: string, isResumed: boolean) {
    this.folder = folder;
    this.isResumed = isResumed;
  }

  /** Starts afresh, and clears away what killed runs have left. */
  static start(tempDir: string, identity?: Identity): Journal {
    const folder = createFolder(tempDir);
    if (!identity) return new Journal(folder, false);
    fs.writeFileSync(
      path.join(folder, MANIFEST),
      JSON.stringify({ version: VERSION, started: Date.now(), ...identity }),
    );
    clearAbandoned(tempDir, identity);
    return new Journal(folder, false);
  }

  /** Takes up a killed run of this job, if there is one. Refuses if anything has changed since. */
  static resume(tempDir: string, identity: Identity): Journal | undefined {
    const candidates = abandonedFolders(tempDir).flatMap((old) => {
      const manifest = readManifest(old.folder);
      return manifest?.job === identity.job ? { ...old, changes: changesSince(manifest, identity) } : [];
    });
    const same = candidates.find(({ changes, claim }) => changes.length === 0 && claim());
    if (same) {
      clearAbandoned(tempDir, identity);
      return new Journal(same.folder, true);
    }
    const changes = candidates[0]?.changes ?? [];
    if (changes.length === 0) return undefined;
    throw new UsageError(
      `Cannot resume: ${changes.join(' and ')} changed since that run. Leave out --resume to start again.`,
    );
  }

  record(stage: Stage, task: number, outcome: Outcome): void {
    // The output format may differ next time.
    if (stage.sink.kind === 'part') return;
    const note = v8.serialize({ label: stage.label, outcome });
    try {
      fs.writeFileSync(
        this.pathOf(stage, task),
        Buffer.concat([new Uint8Array(Uint32Array.of(crc32(note)).buffer), note]),
      );
    } catch {
      // Without its note, the task is only done again.
    }
  }

  find(stage: Stage, task: number): Outcome | undefined {
    if (!this.isResumed || !fs.existsSync(this.pathOf(stage, task))) return undefined;
    const bytes = fs.readFileSync(this.pathOf(stage, task));
    if (bytes.length <= 4 || bytes.readUInt32LE(0) !== crc32(bytes.subarray(4))) return undefined;
    const { label, outcome } = v8.deserialize(bytes.subarray(4));
    return label === stage.label ? outcome : undefined;
  }

  private pathOf(stage: Stage, task: number): string {
    return path.join(this.folder, `stage${stage.id}-task${task}.done`);
  }
}
