import { total } from '../support/total.ts';
import { type Stage, type StoredSize, stagesRead } from './stage.ts';

interface Tracked {
  stage: Stage;
  /** How many of the stages that it reads have yet to finish. */
  awaited: number;
  dependants: Tracked[];
  /** How many readers its files have to come, planned or not. */
  claims: number;
  size: Promise<StoredSize | undefined>;
  settle(size: StoredSize | undefined): void;
  isFinished: boolean;
  keepsInputs: boolean;
}

/** What has come about since the coordinator last asked. */
export interface News {
  /** Every stage that these read has finished. */
  ready: Stage[];
  /** Nothing will read these stages' files again. */
  spent: number[];
  /** These stages' work is done over by others, so it does not count. */
  discarded: number[];
}

const noNews = (): News => ({ ready: [], spent: [], discarded: [] });

/** The stages that have been planned: which can run, and whose files can go. The planner adds, the coordinator asks. */
export class Schedule {
  private readonly tracked = new Map<number, Tracked>();
  private news = noNews();
  private ending?: { error?: unknown };
  private wake = (): void => {};

  /** Waits for news. Gives nothing once the plan is complete, and throws if it has failed. */
  async next(): Promise<News | undefined> {
    while (!this.ending && Object.values(this.news).every(({ length }) => length === 0)) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    if (this.ending && 'error' in this.ending) throw this.ending.error;
    const { news } = this;
    this.news = noNews();
    return this.ending ? undefined : news;
  }

  /** `size` is undefined if the stage was not really run. One that may have to run again `keepsInputs` until it is spent. */
  finish(id: number, size: StoredSize | undefined, keepsInputs: boolean): void {
    const finished = Object.assign(this.get(id), { isFinished: true, keepsInputs });
    for (const dependant of finished.dependants) if (--dependant.awaited === 0) this.news.ready.push(dependant.stage);
    if (!keepsInputs) this.unclaim(stagesRead(finished.stage));
    if (finished.claims === 0) this.spend(finished);
    finished.settle(size);
    this.wake();
  }

  end(ending: { error?: unknown } = {}): void {
    this.ending ??= ending;
    this.wake();
  }

  add(stage: Stage): void {
    let settle: Tracked['settle'] = () => {};
    const size = new Promise<StoredSize | undefined>((resolve) => {
      settle = resolve;
    });
    const reads = stagesRead(stage);
    const unfinished = reads.map((id) => this.get(id)).filter(({ isFinished }) => !isFinished);
    const state = { awaited: unfinished.length, dependants: [], claims: 0, isFinished: false, keepsInputs: false };
    const added: Tracked = { stage, size, settle, ...state };
    this.tracked.set(stage.id, added);
    this.claim(reads);
    for (const each of unfinished) each.dependants.push(added);
    if (unfinished.length === 0) this.news.ready.push(stage);
    this.wake();
  }

  claim(ids: readonly number[]): void {
    for (const id of ids) this.get(id).claims++;
  }

  unclaim(ids: readonly number[]): void {
    for (const each of ids.map((id) => this.get(id))) if (--each.claims === 0 && each.isFinished) this.spend(each);
  }

  discard(ids: readonly number[]): void {
    this.news.discarded.push(...ids);
    this.wake();
  }

  /** Waits for these stages to finish. */
  async sizeOf(ids: readonly number[]): Promise<StoredSize | undefined> {
    const sizes = await Promise.all(ids.map((id) => this.get(id).size));
    if (!sizes.every((size) => size !== undefined)) return undefined;
    return {
      rows: total(sizes, ({ rows }) => rows),
      bytes: total(sizes, ({ bytes }) => bytes),
      heapBytes: total(sizes, ({ heapBytes }) => heapBytes),
      isCutShort: sizes.some(({ isCutShort }) => isCutShort),
    };
  }

  private spend({ stage, keepsInputs }: Tracked): void {
    this.news.spent.push(stage.id);
    if (keepsInputs) this.unclaim(stagesRead(stage));
    this.wake();
  }

  private get(id: number): Tracked {
    return this.tracked.get(id) as Tracked;
  }
}
