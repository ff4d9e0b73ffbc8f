import { type Cell, compareRows } from '../lib/tools/verify/compare.ts';
import { type Contender, type Run, runOnce } from './contenders.ts';

/** A contender's runs. Once one fails or gives another answer, it has a problem and no times. */
export interface Timing {
  seconds: number[];
  afterStartUp: number[];
  problem?: string;
}

export interface Heat {
  contenders: Contender[];
  repeats: number;
  sparkRepeats: number;
  /** How the answers must agree with the first contender's. */
  agreement: 'in order' | 'in any order' | 'not compared';
}

function disagreement(ours: Run['rows'], theirs: Run['rows'], ordered: boolean): string | undefined {
  if (ours.length === 0) return 'the answer is empty';
  const columns = Object.keys(ours[0]);
  const strange = Object.keys(theirs[0] ?? {}).find((name) => !columns.includes(name));
  if (strange) return `the answer has another column, ${strange}`;
  const cells = (rows: Run['rows']) => rows.map((row) => columns.map((name) => (row[name] ?? null) as Cell));
  const difference = compareRows(cells(ours), cells(theirs), ordered);
  if (!difference) return undefined;
  const { onlyLeft, onlyRight, outOfOrderAt } = difference;
  if (outOfOrderAt !== undefined) return `the order differs from row ${outOfOrderAt + 1}`;
  return `the answers differ: ${JSON.stringify(onlyRight[0] ?? 'no row')} for ${JSON.stringify(onlyLeft[0] ?? 'no row')}`;
}

/** Runs the contenders in turn, after one round that is not timed. Fills `timings` as it goes. */
export function measure(heat: Heat, timings: Record<string, Timing>, afterRun: () => void): void {
  let answer: Run['rows'] | undefined;
  for (let round = 0; round <= Math.max(heat.repeats, heat.sparkRepeats); round++) {
    for (const contender of heat.contenders) {
      timings[contender.name] ??= { seconds: [], afterStartUp: [] };
      const timing = timings[contender.name];
      const isDue = contender.isSpark ? round > 0 && round <= heat.sparkRepeats : round <= heat.repeats;
      if (!isDue || timing.problem) continue;
      try {
        const { seconds, afterStartUp, rows } = runOnce(contender);
        answer ??= rows;
        const problem = heat.agreement !== 'not compared' && disagreement(answer, rows, heat.agreement === 'in order');
        if (problem) throw new Error(problem);
        if (round > 0) timing.seconds.push(seconds);
        if (afterStartUp !== undefined) timing.afterStartUp.push(afterStartUp);
      } catch (error) {
        timings[contender.name] = { seconds: [], afterStartUp: [], problem: (error as Error).message };
      }
      afterRun();
      if (answer === undefined) return;
    }
  }
}
