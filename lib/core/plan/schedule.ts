import { assert } from '../support/assert.ts';
import { total } from '../support/total.ts';
import { type Stage, type StoredSize, stagesRead } from './stage.ts';

interface Scheduled {
  stage: Stage;
  /** `freed` means that its files have been given up. */
  state: 'unfinished' | 'finished' | 'freed';
  /** How many of the stages that it reads have yet to finish. */
  awaited: number;
  dependants: Scheduled[];
  /** How many readers its files still have: stages that have not finished, and pipelines that are not stages yet. */
  references: number;
  size: Promise<StoredSize | undefined>;
  setSize(size: StoredSize | undefined): void;
  /** It may have to run again, so it keeps the files that it reads for as long as its own. */
  keepsInputs: boolean;
}

/** What has changed since the coordinator last asked. */
export interface ScheduleChanges {
  /** Every stage that these read has finished. */
  ready: Stage[];
  /** Nothing will read these stages' files again. */
  freed: number[];
  /** These stages' work is done over by others, so it does not count. */
  discarded: number[];
}

const noChanges = (): ScheduleChanges => ({ ready: [], freed: [], discarded: [] });

/**
 * Lets the planner and the coordinator work at the same time. The planner adds stages, and the coordinator asks which
 * can run and whose files can go. Files are freed by counting references: once a stage has finished and has none.
 */
export class Schedule {
  private readonly stages = new Map<number, Scheduled>();
  private changes = noChanges();
  private ending?: { error?: unknown };
  private wake = (): void => {};

  /** Waits for a change. Gives nothing once the plan is complete, and throws if it has failed. */
  async next(): Promise<ScheduleChanges | undefined> {
    while (!this.ending && Object.values(this.changes).every(({ length }) => length === 0)) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    if (this.ending && 'error' in this.ending) throw this.ending.error;
    const { changes } = this;
    this.changes = noChanges();
    return this.ending ? undefined : changes;
  }

  add(stage: Stage): void {
    assert(!this.stages.has(stage.id), 'no two stages share an id');
    let setSize: Scheduled['setSize'] = () => {};
    const size = new Promise<StoredSize | undefined>((resolve) => {
      setSize = resolve;
    });
    const reads = stagesRead(stage);
    const unfinished = reads.map((id) => this.get(id)).filter(({ state }) => state === 'unfinished');
    const added: Scheduled = {
      stage,
      state: 'unfinished',
      awaited: unfinished.length,
      references: 0,
      dependants: [],
      size,
      setSize,
      keepsInputs: false,
    };
    this.stages.set(stage.id, added);
    this.retain(reads);
    for (const each of unfinished) each.dependants.push(added);
    if (unfinished.length === 0) this.changes.ready.push(stage);
    this.wake();
  }

  /** `size` is undefined if the stage was not really run. `keepsInputs` is for one that may have to run again. */
  finish(id: number, size: StoredSize | undefined, keepsInputs: boolean): void {
    const finished = this.get(id);
    assert(finished.state === 'unfinished' && finished.awaited === 0, 'a stage finishes once, after those it reads');
    finished.state = 'finished';
    finished.keepsInputs = keepsInputs;
    for (const dependant of finished.dependants)
      if (--dependant.awaited === 0) this.changes.ready.push(dependant.stage);
    if (!keepsInputs) this.release(stagesRead(finished.stage));
    this.freeIfUnread(finished);
    finished.setSize(size);
    this.wake();
  }

  /** Says that the plan is complete, or has failed. Only the first call counts. */
  end(ending: { error?: unknown } = {}): void {
    this.ending ??= ending;
    this.wake();
  }

  /** Adds a reference to the files of each of these stages. */
  retain(ids: readonly number[]): void {
    for (const each of ids.map((id) => this.get(id))) {
      assert(each.state !== 'freed', "a stage's files get no new reader once they are freed");
      each.references++;
    }
  }

  release(ids: readonly number[]): void {
    for (const each of ids.map((id) => this.get(id))) {
      assert(each.references > 0, "a stage's files are released no more often than they are retained");
      each.references--;
      this.freeIfUnread(each);
    }
  }

  discard(ids: readonly number[]): void {
    this.changes.discarded.push(...ids);
    this.wake();
  }

  /** Waits for these stages to finish, and gives what they stored in all. */
  async storedSize(ids: readonly number[]): Promise<StoredSize | undefined> {
    const sizes = await Promise.all(ids.map((id) => this.get(id).size));
    if (!sizes.every((size) => size !== undefined)) return undefined;
    return {
      rows: total(sizes, ({ rows }) => rows),
      bytes: total(sizes, ({ bytes }) => bytes),
      heapBytes: total(sizes, ({ heapBytes }) => heapBytes),
      isCutShort: sizes.some(({ isCutShort }) => isCutShort),
    };
  }

  private freeIfUnread(scheduled: Scheduled): void {
    if (scheduled.state !== 'finished' || scheduled.references > 0) return;
    scheduled.state = 'freed';
    this.changes.freed.push(scheduled.stage.id);
    if (scheduled.keepsInputs) this.release(stagesRead(scheduled.stage));
    this.wake();
  }

  private get(id: number): Scheduled {
    const scheduled = this.stages.get(id);
    assert(scheduled, 'a stage is scheduled before it is read');
    return scheduled;
  }
}
