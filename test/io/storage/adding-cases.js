// What adding to a folder must do in every store.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { commitFolder, newFolderDraft } from '../../../lib/io/storage/commit-folder.ts';
import { clearUp } from '../../../lib/io/storage/commit-turn.ts';
import { folderWriterFor, storageFor } from '../../../lib/io/storage/stores.ts';
import { folderWith } from '../../support.js';

/** Sends a file with this text to a draft. */
export const sendText = async (draft, name, text) =>
  (await folderWriterFor(draft.folder)).send(
    draft,
    name,
    async (file) => fs.writeFileSync(file, text),
    path.join(folderWith(), 'file'),
  );

/** `newFolder` gives the path of a folder that does not exist yet. */
export function addingCases(newFolder) {
  /** A draft with a file for each name. `k=1/a` becomes `k=1/STEM-a`. */
  async function draftOf(folder, mode, names) {
    const writer = await folderWriterFor(folder);
    const draft = await newFolderDraft(folder, mode);
    const send = (name) => sendText(draft, name.replace(/[^/]*$/, `${draft.stem}-$&`), name);
    const files = await Promise.all(names.map(send));
    return { writer, draft, files, commit: (options) => commitFolder(draft, files, options) };
  }
  const write = async (...given) => (await draftOf(...given)).commit();
  const put = async (file, text) =>
    (await storageFor(file)).commit(file, true, async (draft) => fs.writeFileSync(draft, text));
  const namesIn = async (folder) =>
    (await (await folderWriterFor(folder)).namesIn(folder)).map((name) => name.replace(/part-(\w+-\w+-)?/, '')).sort();
  const entriesIn = async (folder) =>
    (await (await storageFor(folder)).list(folder)).map((entry) => path.basename(entry.path)).sort();

  test('only the partitions that are written are replaced, however they were spelt', async () => {
    const folder = await newFolder();
    await write(folder, 'replace-partitions', ['d=1/k=a%20b/old', 'd=1/k=c/old', 'd=10/k=a b/old']);
    await write(folder, 'replace-partitions', ['d=1/k=a b/new', 'd=2/k=c/new']);
    await write(folder, 'append', ['d=2/k=c/more']);
    expect(await namesIn(folder)).toEqual([
      '_SUCCESS',
      'd=1/k=a b/new',
      'd=1/k=c/old',
      'd=10/k=a b/old',
      'd=2/k=c/more',
      'd=2/k=c/new',
    ]);
    expect(await entriesIn(`${folder}/d=1`)).toEqual(['k=a b', 'k=c']);
  });

  test('a commit that fails partway, or is refused, changes nothing', async () => {
    const folder = await newFolder();
    const fail = async () => {
      const { writer, draft, files } = await draftOf(folder, 'replace-partitions', ['k=1/new', 'k=2/new', 'k=3/new']);
      const lost = { ...files[2], token: files[2].token.replace(/[\w-]{4}(?=","etags|$)/, '0000') };
      await expect(commitFolder(draft, [files[0], files[1], lost])).rejects.toThrow();
      await writer.discard(draft);
    };
    await fail();
    expect(await (await storageFor(folder)).stat(folder)).toBeUndefined();
    await write(folder, 'append', ['k=1/old']);
    await fail();
    const check = ({ kept }) => Promise.reject(new Error(`${kept.length} kept`));
    await expect((await draftOf(folder, 'append', ['k=1/new'])).commit({ check })).rejects.toThrow('1 kept');
    expect([await namesIn(folder), await entriesIn(folder)]).toEqual([
      ['_SUCCESS', 'k=1/old'],
      ['_SUCCESS', 'k=1'],
    ]);
  });

  test('a commit that is interrupted before it removes anything is undone', async () => {
    const folder = await newFolder();
    await write(folder, 'append', ['k=1/old']);
    const { writer, commit } = await draftOf(folder, 'replace-partitions', ['k=1/new']);
    const interruption = new AbortController();
    const { publish } = writer;
    const spy = vi
      .spyOn(writer, 'publish')
      .mockImplementation((...given) => publish(...given).then(() => interruption.abort()));
    await expect(commit({ signal: interruption.signal })).rejects.toThrow('aborted');
    spy.mockRestore();
    expect(await namesIn(folder)).toEqual(['_SUCCESS', 'k=1/old']);
  });

  test('a run that wakes after it was taken for dead removes nothing', async () => {
    const folder = await newFolder();
    await write(folder, 'append', ['k=1/old']);
    const { writer, commit } = await draftOf(folder, 'replace-partitions', ['k=1/late']);
    const later = Date.now() + 20 * 60_000;
    onTestFinished(() => vi.restoreAllMocks());
    const spy = vi.spyOn(writer, 'publish').mockImplementation(async (...given) => {
      spy.mockRestore();
      vi.spyOn(Date, 'now').mockReturnValue(later);
      await write(folder, 'append', ['k=2/other']);
      await writer.publish(...given);
    });
    await expect(commit()).rejects.toThrow('another run has taken it over');
    expect(await namesIn(folder)).toEqual(['_SUCCESS', 'k=1/old', 'k=2/other']);
  });

  test('an overwrite removes all that was there, and spares the draft of a run that is still working', async () => {
    const folder = await newFolder();
    await write(folder, 'create', ['k=1/old', 'k=2/old']);
    await put(`${folder}/.notes/a`, 'a');
    const working = await draftOf(folder, 'append', ['k=3/later']);
    await write(folder, 'overwrite', ['k=1/new']);
    await working.commit();
    expect([await namesIn(folder), await entriesIn(folder)]).toEqual([
      ['_SUCCESS', 'k=1/new', 'k=3/later'],
      ['_SUCCESS', 'k=1', 'k=3'],
    ]);
  });

  test('a run that comes to commit between the two renames of an overwrite waits, and adds to the new folder', async ({
    skip,
  }) => {
    const folder = await newFolder();
    const writer = await folderWriterFor(folder);
    const { renameFolder } = writer;
    skip(!renameFolder, 'this store cannot rename');
    await write(folder, 'create', ['k=1/old']);
    const working = await draftOf(folder, 'append', ['k=3/later']);
    let adding;
    onTestFinished(() => vi.restoreAllMocks());
    vi.spyOn(writer, 'renameFolder').mockImplementation(async (from, to) => {
      await renameFolder(from, to);
      if (!to.endsWith('replaced')) return;
      adding = working.commit();
      // Placing its mark makes a folder, which is in the way of the second rename.
      await vi.waitUntil(async () => (await storageFor(folder)).stat(folder), { timeout: 20_000 });
    });
    await write(folder, 'overwrite', ['k=2/new']);
    await adding;
    expect(await namesIn(folder)).toEqual(['_SUCCESS', 'k=2/new', 'k=3/later']);
  });

  test('a folder that exists is written without touching the folder above it', async () => {
    const above = await newFolder();
    await write(`${above}/table`, 'append', ['old']);
    const { commit } = await draftOf(`${above}/table`, 'append', ['new']);
    expect(await entriesIn(above)).toEqual(['table']);
    await commit();
    expect(await namesIn(`${above}/table`)).toEqual(['_SUCCESS', 'new', 'old']);
  });

  test('runs that commit at once take turns', async () => {
    const folder = await newFolder();
    const drafts = await Promise.all(
      [1, 2, 3].map((k) => draftOf(folder, 'replace-partitions', ['k=0/all', `k=${k}/own`])),
    );
    await Promise.all(drafts.map(({ commit }) => commit()));
    expect(await namesIn(folder)).toEqual(['_SUCCESS', 'k=0/all', 'k=1/own', 'k=2/own', 'k=3/own']);
  });

  test.each([
    ['undone if some of its files had not appeared', 1, ['k=1/', 'k=2/'], ['k=1/old']],
    ['finished if all of its files had appeared', 2, ['k=1/', 'k=2/'], ['k=1/killed', 'k=2/killed']],
    ['undone if it only appended, so that it can be repeated', 2, [], ['k=1/old']],
  ])("a killed run's commit is %s", async (_, published, replaces, expected) => {
    const folder = await newFolder();
    await write(folder, 'append', ['k=1/old']);
    const { writer, draft, files } = await draftOf(folder, 'replace-partitions', ['k=1/killed', 'k=2/killed']);
    const { pid } = spawnSync('true');
    const mark = {
      version: 1,
      host: os.hostname(),
      pid,
      time: Date.now(),
      id: draft.id,
      stem: draft.stem,
      files: 2,
      replaces,
    };
    await put(`${folder}/_INCOMPLETE`, JSON.stringify(mark));
    for (const file of files.slice(0, published)) await writer.publish(draft, file);
    await write(folder, 'append', ['k=3/next']);
    expect(await namesIn(folder)).toEqual(['_SUCCESS', ...expected, 'k=3/next']);
  });

  test('only one run clears up after a killed one, unless it is killed too', async () => {
    const folder = await newFolder();
    const markOf = (id, pid) =>
      JSON.stringify({
        version: 1,
        host: os.hostname(),
        pid,
        time: Date.now(),
        id,
        stem: 'part-a',
        files: 2,
        replaces: [],
      });
    await put(`${folder}/part-a-killed`, '');
    await put(`${folder}/_INCOMPLETE`, markOf('1-a', spawnSync('true').pid));
    await put(`${folder}/_INCOMPLETE-1-a`, markOf('2-b', process.pid));
    expect(await clearUp(folder)).toBeUndefined();
    await put(`${folder}/_INCOMPLETE-1-a`, markOf('2-b', spawnSync('true').pid));
    await write(folder, 'append', ['next']);
    expect(await namesIn(folder)).toEqual(['_SUCCESS', 'next']);
  });

  test("another machine's mark is waited for until it is old, and an unknown one is refused", async () => {
    const folder = await newFolder();
    const markAt = (time) =>
      JSON.stringify({ version: 1, host: 'other', pid: 1, time, id: '1-a', stem: 'part-a', files: 1, replaces: [] });
    await put(`${folder}/_INCOMPLETE`, markAt(Date.now()));
    const waiting = await draftOf(folder, 'append', ['a']);
    await expect(waiting.commit({ signal: AbortSignal.timeout(300) })).rejects.toThrow('aborted');
    await put(`${folder}/_INCOMPLETE`, '');
    await expect(write(folder, 'append', ['b'])).rejects.toThrow('another release');
    await put(`${folder}/_INCOMPLETE`, markAt(Date.now() - 16 * 60_000));
    await write(folder, 'append', ['c']);
    expect(await namesIn(folder)).toEqual(['_SUCCESS', 'c']);
  });
}
