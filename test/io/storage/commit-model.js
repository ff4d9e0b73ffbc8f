// Seeded sequences of commits, against a map of partitions. One or two runs commit at a time. A scheduler lets them
// make one call to the store after another, and may kill a run, or fail its call, at any of them.
import { AsyncLocalStorage } from 'node:async_hooks';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { commitFolder, newFolderDraft } from '../../../lib/io/storage/commit-folder.ts';
import { clearUp, movedAside } from '../../../lib/io/storage/commit-turn.ts';
import { isS3 } from '../../../lib/io/storage/storage.ts';
import { folderWriterFor, storageFor } from '../../../lib/io/storage/stores.ts';
import { seeded } from '../../model/values.js';
import { folderWith } from '../../support.js';

// A run that waits for its turn polls without a pause.
vi.mock('node:timers/promises', async (original) => ({ ...(await original()), setTimeout: async () => {} }));

const ROUNDS = 6;
const MODES = ['append', 'replace-partitions', 'overwrite'];
const PARTITIONS = ['k=1', 'k=2', 'k=3'];

/** The model. A state lists, for each partition, the runs whose rows it holds. */
function applied(state, { mode, partitions, pid }) {
  const next = mode === 'overwrite' ? {} : { ...state };
  for (const each of partitions) next[each] = [...((mode === 'append' && state[each]) || []), pid];
  return next;
}

/** The states that these runs may lead to, in any order. A run that has not reported may or may not have taken effect. */
function statesAfter(states, runs) {
  if (runs.length === 0) return states;
  const all = runs.flatMap((run) => {
    const after = (state) =>
      ({ done: [applied(state, run)], failed: [state] })[run.outcome] ?? [state, applied(state, run)];
    return statesAfter(states.flatMap(after), runs.toSpliced(runs.indexOf(run), 1));
  });
  return [...new Map(all.map((state) => [shown(state), state])).values()];
}

const isOverwrite = ({ mode }) => mode === 'overwrite';

const shown = (state) =>
  String(
    Object.entries(state)
      .flatMap(([partition, pids]) => pids.map((pid) => `${partition}/${pid}`))
      .sort(),
  );

/** Makes each run look like a process of its own, whose calls to the store wait until they are let through. */
async function scheduled(folder) {
  const current = new AsyncLocalStorage();
  const [living, calls] = [new Set(), []];
  const realPid = Object.getOwnPropertyDescriptor(process, 'pid');
  Object.defineProperty(process, 'pid', {
    get: () => current.getStore()?.run.pid ?? realPid.value,
    configurable: true,
  });
  vi.spyOn(process, 'kill').mockImplementation((pid) => [...living].some((run) => run.pid === pid));
  for (const store of [await folderWriterFor(folder), await storageFor(folder)]) {
    for (const [name, method] of Object.entries(store)) {
      if (name === 'followLink') continue;
      vi.spyOn(store, name).mockImplementation((...given) => {
        const { run, isInCall } = current.getStore() ?? {};
        if (!run || isInCall) return method(...given);
        const perform = () => current.run({ run, isInCall: true }, async () => method(...given));
        return new Promise((resolve, reject) => calls.push({ run, name, perform, resolve, reject }));
      });
    }
  }
  onTestFinished(() => {
    vi.restoreAllMocks();
    Object.defineProperty(process, 'pid', realPid);
  });
  return { living, calls, start: (run, work) => current.run({ run }, work) };
}

/** Checks so many sequences. `newFolder` gives the path of a folder that does not exist yet. */
export async function checkCommits(newFolder, sequences) {
  const first = await newFolder();
  const writer = await folderWriterFor(first);
  const { living, calls, start } = await scheduled(first);
  const scratch = folderWith();
  const killedAt = new Set();
  const [modes, seenSoFar, olderThan] = [new Map(), new Set(), new Map()];
  let lastPid = 5_000_000;

  function checkOverwrite(pid, pids, story) {
    if (!olderThan.has(pid)) olderThan.set(pid, [...seenSoFar]);
    expect(
      olderThan.get(pid).filter((older) => pids.has(older)),
      story.join('\n'),
    ).toEqual([]);
  }

  async function commit(folder, { mode, partitions, pid }) {
    await clearUp(folder);
    const draft = await newFolderDraft(folder, mode);
    const write = async (file) => fs.writeFileSync(file, 'n\n1\n');
    const send = (each) => writer.send(draft, `${each}/${draft.stem}-${pid}`, write, path.join(scratch, each));
    await commitFolder(draft, await Promise.all(partitions.map(send)));
  }

  /** What a reader finds must be one of these states. Gives that one, or all if a commit is under way. */
  async function observe(folder, states, story) {
    const names = await writer.namesIn(folder);
    const parts = names.flatMap((name) => (name.includes('/part-') ? name.replace(/part.*-/, '') : [])).sort();
    // A reader that ignores the marks never sees an overwrite's rows beside those that it replaces.
    const pids = new Set(parts.map((part) => Number(part.split('/')[1])));
    for (const pid of pids) if (!isS3(folder) && modes.get(pid) === 'overwrite') checkOverwrite(pid, pids, story);
    if (names.includes('_INCOMPLETE')) return states;
    if (parts.length === 0 && (await movedAside(folder))) return states;
    for (const pid of pids) seenSoFar.add(pid);
    const found = String(parts);
    expect(states.map(shown), story.join('\n')).toContain(found);
    if (found) expect(names, story.join('\n')).toContain('_SUCCESS');
    return states.filter((state) => shown(state) === found);
  }

  async function round(folder, random, states, story) {
    const runs = Array.from({ length: 1 + random.below(2) }, () => ({
      pid: ++lastPid,
      mode: random.pick(MODES),
      partitions: [...new Set([random.pick(PARTITIONS), random.pick(PARTITIONS)])],
      fault: random.pick(['kill', 'kill', 'fail', undefined]),
      callsLeft: random.below(32),
    }));
    for (const run of runs) {
      living.add(run);
      modes.set(run.pid, run.mode);
      const failed = ({ message, code }) => {
        // A swap may take away the draft of a run that is adding to the old folder.
        const isSwapped = /ENOENT|FileNotFound/.test(code) && run.mode !== 'overwrite' && runs.some(isOverwrite);
        if (!message.includes('Made up') && !isSwapped) run.error = message;
        return message.includes('will finish') ? 'done' : 'failed';
      };
      start(run, () => commit(folder, run))
        .then(() => 'done', failed)
        .then((outcome) => living.delete(Object.assign(run, { outcome })));
    }
    for (let favoured; ; ) {
      do await new Promise(setImmediate);
      while ([...living].some((run) => !calls.some((call) => call.run === run)));
      if (living.size === 0) break;
      // A run keeps its lead for a while, since most races need one run to stall as the other goes on.
      if (!living.has(favoured) || random.below(5) === 0) favoured = random.pick([...living]);
      const call = random.pick(calls.filter(({ run }) => run === favoured));
      calls.splice(calls.indexOf(call), 1);
      const fault = favoured.callsLeft-- === 0 && favoured.fault;
      story.push(`${favoured.pid}, to ${favoured.mode} ${favoured.partitions}: ${call.name} ${fault || ''}`);
      if (fault === 'kill') {
        living.delete(favoured);
        killedAt.add(call.name);
      } else if (fault) call.reject(new Error('Made up'));
      else await call.perform().then(call.resolve, call.reject);
      if (/commit|publish|remove|rename/.test(call.name)) await observe(folder, statesAfter(states, runs), story);
    }
    expect(
      runs.flatMap(({ error }) => error ?? []),
      story.join('\n'),
    ).toEqual([]);
    return observe(folder, statesAfter(states, runs), story);
  }

  for (let seed = 0; seed < sequences; seed++) {
    const [folder, random, story] = [`${first}${seed}`, seeded(seed), [`Seed ${seed}`]];
    let states = [{}];
    for (let i = 0; i < ROUNDS; i++) states = await round(folder, random, states, story);
    await clearUp(folder);
    expect(await writer.namesIn(folder), story.join('\n')).not.toContain('_INCOMPLETE');
    expect(await movedAside(folder), story.join('\n')).toBeUndefined();
    await observe(folder, states, story);
  }
  return [...killedAt];
}
