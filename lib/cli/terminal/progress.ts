import { formatDuration, formatSize } from '../../core/support/sizes.ts';
import type { RunEvent, StageInfo } from '../../core/workers/events.ts';
import { say, warn } from './process.ts';

const BAR_WIDTH = 16;
const REDRAW_MS = 100;
/** Older stages scroll off, since lines above the screen cannot be redrawn. */
const MAX_LINES = 12;

interface StageState {
  stage: StageInfo;
  application?: string;
  started: number;
  ended?: number;
  done: number;
}

function lineOf({ stage, application, started, ended, done }: StageState, width: number): string {
  const elapsed = (ended ?? Date.now()) - started;
  const filled = Math.round(done * BAR_WIDTH);
  const rate = done > 0 ? `${formatSize((1000 * done * stage.bytes) / Math.max(elapsed, 1))}/s` : '';
  const time = ended
    ? formatDuration(elapsed)
    : done > 0
      ? `${formatDuration((elapsed * (1 - done)) / done)} left`
      : '';
  const figures = `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${String(Math.floor(100 * done)).padStart(3)}% ${rate.padStart(9)} ${time.padStart(15)}`;
  const name = stage.rounds ? `round ${stage.rounds.join('.')}:` : String(stage.id).padStart(2);
  const label = `${name} ${application ? `${application} ` : ''}${stage.label}`.replace(/\p{Cc}/gu, ' ');
  const room = Math.max(0, Math.min(70, width - figures.length - 2));
  return `${label.length > room ? `${label.slice(0, room - 1)}…` : label.padEnd(room)} ${figures}`.slice(0, width - 1);
}

/** Shows warnings and, on a terminal, a live line for each stage. Of a loop, only the latest round is shown. */
export class Progress {
  private readonly stages = new Map<number, StageState>();
  private readonly write = process.stderr.write.bind(process.stderr);
  private timer?: NodeJS.Timeout;
  private drawnLines = 0;
  private drawnAt = Date.now();
  private isMidLine = false;

  /** Takes over standard error until `stop`, if that is a terminal. */
  start(): void {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb') return;
    this.timer = setInterval(() => this.draw(), REDRAW_MS);
    // Whatever else is printed takes the display's place, which is then drawn again below it.
    process.stderr.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
      this.erase();
      if (chunk.length > 0) this.isMidLine = chunk.at(-1) !== '\n' && chunk.at(-1) !== 10;
      return this.write(chunk, ...(rest as []));
    };
  }

  onEvent(event: RunEvent): void {
    if (event.type === 'warning') warn(event.message);
    if (event.type === 'stage-start') {
      this.forgetEarlierRounds(event.stage);
      this.stages.set(event.stage.id, {
        stage: event.stage,
        application: event.application,
        started: event.time,
        done: 0,
      });
      if (event.application && !this.timer)
        say(`Stage ${event.stage.id} (${event.stage.label}) is in ${event.application}`);
    }
    const state = (event.type === 'progress' || event.type === 'stage-end') && this.stages.get(event.stage);
    if (state) Object.assign(state, event.type === 'progress' ? { done: event.done } : { done: 1, ended: event.time });
    // Under the inline runner, timers wait for the task to end.
    if (this.timer && Date.now() - this.drawnAt > 2 * REDRAW_MS) this.draw();
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.erase();
    process.stderr.write = this.write;
  }

  private forgetEarlierRounds({ loop, rounds }: StageInfo): void {
    if (!loop) return;
    for (const [id, { stage, ended }] of this.stages)
      if (ended && stage.loop?.id === loop.id && stage.rounds?.[0] !== rounds?.[0]) this.stages.delete(id);
  }

  private draw(): void {
    this.drawnAt = Date.now();
    if (this.isMidLine) return;
    const lines = [...this.stages.values()]
      .slice(-MAX_LINES)
      .map((state) => `${lineOf(state, process.stderr.columns || 80)}\x1b[K\n`);
    this.write(`${this.drawnLines > 0 ? `\x1b[${this.drawnLines}F` : ''}${lines.join('')}\x1b[J`);
    this.drawnLines = lines.length;
  }

  private erase(): void {
    if (this.drawnLines > 0) this.write(`\x1b[${this.drawnLines}F\x1b[J`);
    this.drawnLines = 0;
  }
}
