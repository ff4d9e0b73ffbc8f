/**
 * What readers keep from one split to the next, such as a kernel or a row loop that V8 has optimised by then.
 * Its owner is the task code that reads one input for one stage. So every split that shares a cache has the same
 * `ReadSink.row`, and is read alone. Anything else that an entry depends on must be in its key.
 * The coordinator has one too, for what it learns while it cuts one input's files into splits.
 */
export class ReaderCache {
  private readonly entries = new Map<string, unknown>();

  /** The entry under `key`, which is made if there is none. */
  get<Entry>(key: string, make: () => Entry): Entry {
    if (!this.entries.has(key)) this.entries.set(key, make());
    return this.entries.get(key) as Entry;
  }
}
