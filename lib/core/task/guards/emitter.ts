import type { JobFunction, Node, Push } from '../../job/nodes.ts';
import { MillraceError } from '../../support/errors.ts';
import { mayTakeArgument } from '../../support/function-source.ts';
import { specialised } from '../../support/specialise.ts';
import type { TaskContext } from '../context.ts';
import { show } from '../failure.ts';

/** What the current task has seen of the function. */
interface Emitting {
  hasEmitted: boolean;
  /** The first thing that it returned which looks like a result. */
  returned?: string;
}

/** `keep && emit(row)`, `row.name && emit(row)` and `words.map(emit)` all return something, but not a result. */
function looksLikeResult(returned: unknown): boolean {
  if (Array.isArray(returned)) return returned.some(looksLikeResult);
  return Boolean(returned) && returned !== true;
}

const notingEmits =
  (seen: Emitting, next: Push): Push =>
  (a, b) => {
    seen.hasEmitted = true;
    next(a, b);
  };

/** Watches a mapper or a reducer, which gives its results to `emit`. One that returns them would quietly give none. */
export class Emitter {
  readonly emit: Push;
  private readonly seen: Emitting = { hasEmitted: false, returned: undefined };
  private readonly method: string;
  private readonly run: JobFunction;
  private readonly emitAt: number;
  private takesEmit?: boolean;

  constructor(method: string, run: JobFunction, emitAt: number, next: Push) {
    this.method = method;
    this.run = run;
    this.emitAt = emitAt;
    this.emit = specialised(notingEmits)(this.seen, next);
  }

  checkReturned(returned: unknown): void {
    if (returned === false || returned === null) return;
    if (returned instanceof Promise)
      throw new MillraceError(
        `The function given to ${this.method} returned a promise, and cannot wait for it. Use selectAsync before or after it.`,
      );
    if (this.seen.hasEmitted) return;
    this.takesEmit ??= mayTakeArgument(this.run, this.emitAt);
    if (!this.takesEmit && (Array.isArray(returned) || looksLikeResult(returned))) throw this.mistake(returned);
    if (!this.takesEmit || looksLikeResult(returned)) this.seen.returned ??= show(returned);
  }

  /** Reports on the task that has ended, and starts afresh. */
  report(node: Node, context: TaskContext): void {
    if (this.seen.hasEmitted) context.ruleOut(node, 'no emit');
    else if (this.seen.returned) context.suspect(node, 'no emit', this.seen.returned);
    this.seen.hasEmitted = false;
    this.seen.returned = undefined;
  }

  private mistake(returned: unknown): MillraceError {
    const what = Array.isArray(returned) ? `an array, ${show(returned)}` : show(returned);
    const instead =
      this.method === 'map' || this.method === 'flatMap'
        ? 'To return one row for each row, use select; for one pair, keyBy.'
        : 'To return one value for each key, use fold or aggregate, and then select.';
    return new MillraceError(
      `The function given to ${this.method} returned ${what}, which goes nowhere. ` +
        `Take emit as its ${this.emitAt === 1 ? 'second' : 'third'} parameter, and pass results to it. ${instead}`,
    );
  }
}
