// A run's folder holds manifest.json, and a journal of notes: u32 size, u32 CRC-32, and that much from `v8.serialize`.
import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import v8 from 'node:v8';
import { crc32 } from 'node:zlib';
import { type Stage, stagesRead } from '../plan/stage.ts';
import type { KeyRange } from '../shuffle/sort/ranges.ts';
import { assert } from '../support/assert.ts';
import { UsageError } from '../support/errors.ts';
import { checksumOf } from '../support/files.ts';
import type { Outcome } from '../task/spec.ts';
import { abandonedFolders, createFolder, removeFolder } from './workspace.ts';

const VERSION = 4;
const NOTES = 'journal';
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
    return typeof manifest.job === 'string' ? manifest : undefined;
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

/** The notes up to the first that is cut short or damaged, where the file is then made to end. */
function readNotes(file: string): Map<string, Outcome> {
  const notes = new Map<string, Outcome>();
  if (!fs.existsSync(file)) return notes;
  const bytes = fs.readFileSync(file);
  let at = 0;
  while (at + 8 < bytes.length) {
    const note = bytes.subarray(at + 8, at + 8 + bytes.readUInt32LE(at));
    if (note.length === 0 || crc32(note) !== bytes.readUInt32LE(at + 4)) break;
    const { task, outcome } = v8.deserialize(note);
    notes.set(task, outcome);
    at += 8 + note.length;
  }
  fs.truncateSync(file, at);
  return notes;
}

/** A run's temporary folder, with a note of each finished task so that `--resume` can pass over it. */
export class Journal {
  readonly folder: string;
  private readonly earlier: Map<string, Outcome>;
  /** By stage. */
  private readonly keys = new Map<number, string>();
  /** How many stages have done each piece of work. Two side inputs may store the same rows, for one. */
  private readonly repeats = new Map<string, number>();

  private constructor(folder: string, earlier = new Map<string, Outcome>()) {
    this.folder = folder;
    this.earlier = earlier;
  }

  /** Starts afresh, and clears away what killed runs have left. */
  static start(tempDir: string, identity?: Identity): Journal {
    const folder = createFolder(tempDir);
    if (!identity) return new Journal(folder);
    fs.writeFileSync(
      path.join(folder, MANIFEST),
      JSON.stringify({ version: VERSION, started: Date.now(), ...identity }),
    );
    clearAbandoned(tempDir, identity);
    return new Journal(folder);
  }

  /** Takes up a killed run of this job, if there is one. Refuses if anything has changed since. */
  static resume(tempDir: string, identity: Identity): Journal | undefined {
    const candidates = abandonedFolders(tempDir).flatMap((old) => {
      const manifest = readManifest(old.folder);
      return manifest?.version === VERSION && manifest.job === identity.job
        ? { ...old, changes: changesSince(manifest, identity) }
        : [];
    });
    const same = candidates.find(({ changes, claim }) => changes.length === 0 && claim());
    if (same) {
      clearAbandoned(tempDir, identity);
      return new Journal(same.folder, readNotes(path.join(same.folder, NOTES)));
    }
    const changes = candidates[0]?.changes ?? [];
    if (changes.length === 0) return undefined;
    throw new UsageError(
      `Cannot resume: ${changes.join(' and ')} changed since that run. Leave out --resume to start again.`,
    );
  }

  /**
   * Names a stage by its work and all that went before it, since its id depends on timing. No two stages share a key.
   * The `ranges` of a sort count too: they are cut from its runs, and a run that is made again may be cut elsewhere.
   */
  keyOf(stage: Stage, ranges: (KeyRange | undefined)[]): string {
    const { head, steps, sink, source } = stage;
    const before = stagesRead(stage).map((id) => this.keys.get(id));
    const reducers = source.kind === 'shuffle' ? source.reducers : 0;
    // Each run has its own draft of an output folder.
    const withoutDraft = (name: string, value: unknown) => (name === 'draft' ? undefined : value);
    const work = hash(
      'sha1',
      JSON.stringify([head, steps, sink, reducers, ranges, before, stage.branch], withoutDraft),
    );
    assert(!this.keys.has(stage.id), 'a stage is submitted once');
    this.repeats.set(work, (this.repeats.get(work) ?? 0) + 1);
    const key = `${work}.${this.repeats.get(work)}`;
    this.keys.set(stage.id, key);
    return key;
  }

  record(key: string, task: number, outcome: Outcome): void {
    const note = v8.serialize({ task: `${key} ${task}`, outcome });
    const header = new Uint8Array(Uint32Array.of(note.length, crc32(note)).buffer);
    try {
      fs.appendFileSync(path.join(this.folder, NOTES), Buffer.concat([header, note]));
    } catch {
      // Without its note, the task is only done again.
    }
  }

  find(key: string, task: number): Outcome | undefined {
    const outcome = this.earlier.get(`${key} ${task}`);
    const parts = outcome?.result?.parts ?? [];
    // What was sent to the killed run's draft is sent again. Run files are checked as they are read, but parts are not.
    for (const part of parts) part.sent = undefined;
    return parts.every(({ path, checksum }) => fs.existsSync(path) && checksumOf(path) === checksum)
      ? outcome
      : undefined;
  }
}
