import fs from 'node:fs';
import path from 'node:path';
import { ExpectedAnswer } from './answers.ts';
import type { Case } from './cases.ts';
import type { Contender } from './contenders.ts';
import { timeProcess } from './timed-process.ts';

/** A contender's runs. Once one fails or gives another answer, it has a problem and no times. */
export interface Timing {
  seconds: number[];
  afterStartUp: number[];
  /** Bytes, of all its processes together. */
  peakMemory?: number[];
  problem?: string;
}

export interface Heat {
  contenders: Contender[];
  answerFormat: Case['answerFormat'];
  /** How the answers must agree with the first contender's. */
  agreement: 'in order' | 'in any order' | 'not compared';
  tolerance?: number;
  /** A file that every answer must also agree with, in order, on the columns that it has. */
  published?: string;
}

export interface Rounds {
  repeats: number;
  sparkRepeats: number;
  warmsUp: boolean;
  /** An existing folder, for answers and for Millrace's history. */
  scratch: string;
}

/** Checks each answer against the first. It throws at one that differs. */
async function refereeOf({ agreement, tolerance, published }: Heat, scratch: string) {
  const publishedAnswer = published && (await ExpectedAnswer.of(published, { isOrdered: true, isPartial: true }));
  let first: ExpectedAnswer | undefined;
  return async (answer: string): Promise<void> => {
    if (agreement === 'not compared') return;
    const wrong = publishedAnswer && (await publishedAnswer.differenceFrom(answer));
    if (wrong) throw new Error(`against the published answer, ${wrong}`);
    if (first) {
      const difference = await first.differenceFrom(answer);
      if (difference) throw new Error(difference);
      return;
    }
    const kept = path.join(scratch, `first${path.extname(answer)}`);
    fs.renameSync(answer, kept);
    first = await ExpectedAnswer.of(kept, { isOrdered: agreement === 'in order', tolerance });
  };
}

/** Runs the contenders in turn, round by round, and fills `timings` as it goes. Round 0 is not timed. */
export async function measure(
  heat: Heat,
  { repeats, sparkRepeats, warmsUp, scratch }: Rounds,
  timings: Record<string, Timing>,
  afterRun: () => void,
): Promise<void> {
  const folder = fs.mkdtempSync(path.join(scratch, 'heat-'));
  const check = await refereeOf(heat, folder);
  const state = { MILLRACE_STATE_DIR: path.join(scratch, 'state') };
  for (let round = warmsUp ? 0 : 1; round <= Math.max(repeats, sparkRepeats); round++) {
    for (const { name, command, env, isSpark, answerFormat = heat.answerFormat } of heat.contenders) {
      const answer = path.join(folder, `answer.${answerFormat}`);
      const timing = timings[name] ?? { seconds: [], afterStartUp: [] };
      const isDue = isSpark ? round > 0 && round <= sparkRepeats : round <= repeats;
      if (!isDue || timing.problem) continue;
      timings[name] = timing;
      try {
        const { seconds, peakMemory, printed } = await timeProcess(command(answer), { ...state, ...env });
        await check(answer);
        if (round > 0) timing.seconds.push(seconds);
        if (round > 0 && peakMemory) timing.peakMemory = [...(timing.peakMemory ?? []), peakMemory];
        if (isSpark) timing.afterStartUp.push(Number(printed.trim().split('\n').at(-1)));
      } catch (error) {
        timings[name] = { seconds: [], afterStartUp: [], problem: (error as Error).message };
      }
      fs.rmSync(answer, { recursive: true, force: true });
      afterRun();
    }
  }
  fs.rmSync(folder, { recursive: true });
}
