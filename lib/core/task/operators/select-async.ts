import type { Push } from '../../job/nodes.ts';
import { MillraceError } from '../../support/errors.ts';
import { unlessCalledOff } from '../../support/inline-task.ts';
import { heapSizeOf } from '../../values/heap-size.ts';
import type { TaskContext } from '../context.ts';

/** A finished call waits for those before it. This many times `concurrency` may be unfinished or waiting. */
const HELD_PER_CALL = 4;

interface Call {
  /** The row, or the key and the value, that the function was given. */
  a: unknown;
  b: unknown;
  /** The memory that those take, and the result too while it waits. */
  bytes: number;
  outcome?: { result: unknown };
}

/**
 * Calls an async function on several records at once, and passes on the results in the records' order.
 *
 * Readers and reducers push their records without pause, and cannot wait for a promise. So the planner stores the records,
 * and this step starts the stage that reads them back. That one loop awaits `whenReady` after each record.
 */
export function selectAsync(
  run: (a: unknown, b: unknown) => unknown,
  concurrency: number,
  next: Push,
  blame: (error: unknown, a: unknown, b: unknown) => Error,
  context: TaskContext,
) {
  context.addHolder();
  /** The calls whose results have not been passed on, the oldest first. */
  const held: Call[] = [];
  let heldBytes = 0;
  let running = 0;
  let failure: Error | undefined;
  let wake = (): void => {};
  let canMeasure = true;

  /** A result may contain itself, as an HTTP client's response does. Then only the number of results is limited. */
  function sizeOf(result: unknown): number {
    try {
      return canMeasure ? heapSizeOf(result) : 0;
    } catch {
      canMeasure = false;
      return 0;
    }
  }

  async function start(call: Call): Promise<void> {
    held.push(call);
    heldBytes += call.bytes;
    running++;
    try {
      const result = await run(call.a, call.b);
      const bytes = call === held[0] ? 0 : sizeOf(result);
      call.outcome = { result };
      call.bytes += bytes;
      heldBytes += bytes;
    } catch (error) {
      failure ??= blame(error, call.a, call.b);
    }
    running--;
    wake();
  }

  function passOnFinished(): void {
    while (held[0]?.outcome) {
      const { a, b, bytes, outcome } = held.shift() as Required<Call>;
      heldBytes -= bytes;
      try {
        next(outcome.result);
      } catch (error) {
        throw blame(error, a, b);
      }
    }
  }

  /** Node has nothing left to do, and would exit without a word. */
  function giveUp(): void {
    failure ??= blame(new MillraceError('The promise that selectAsync was given never settles.'), held[0].a, held[0].b);
    wake();
  }

  async function waitUntil(isSatisfied: () => boolean): Promise<void> {
    while (!failure) {
      passOnFinished();
      if (isSatisfied()) return;
      process.once('beforeExit', giveUp);
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      try {
        await unlessCalledOff(woken);
      } finally {
        process.off('beforeExit', giveUp);
      }
      // A call has ended, so the task is alive. One that never ends runs into --task-timeout.
      context.advance(0);
    }
    throw failure;
  }

  const hasRoom = () =>
    running < concurrency && held.length < HELD_PER_CALL * concurrency && heldBytes < context.holderBudget;

  return {
    push: (a: unknown, b: unknown) => void start({ a, b, bytes: heapSizeOf(a) + heapSizeOf(b) }),
    whenReady: () => waitUntil(hasRoom),
    end: () => waitUntil(() => held.length === 0),
  };
}
