// The benchmark's verdicts, on made-up timings whose truth is known.
import { describe, expect, it } from 'vitest';
import { Random } from '../../../datasets/random.ts';
import { DoesNotFitError } from '../../../lib/core/support/errors.ts';
import { digestOf } from '../../../lib/tools/bench/digest.ts';
import { sizeVerdict } from '../../../lib/tools/bench/join-verdicts.ts';
import { describeRanking, rank, unclearIn } from '../../../lib/tools/bench/ranking.ts';
import { timeInRounds } from '../../../lib/tools/bench/rounds.ts';
import { compare } from '../../../lib/tools/bench/statistics.ts';

const MB = 2 ** 20;
const rounds = (...seconds) => new Map(seconds.map((each, i) => [i + 1, each]));

/**
 * A machine on which each run is off by `noise`, as a standard deviation, and a share of runs are `freaks` that take
 * three to ten times as long. Its speed also wanders by `drift` from one run to the next.
 */
function machine(seed, { noise, freaks = 0, drift = 0 }) {
  const random = new Random(seed, 'noise');
  const normal = () => Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
  let pace = 1;
  return (seconds) => {
    pace *= Math.exp(drift * normal());
    return seconds * pace * Math.exp(noise * normal()) * (random.next() < freaks ? 3 + 7 * random.next() : 1);
  };
}

/** Times variants whose true seconds are given, as `millrace bench` does. */
async function race(truths, timeOf, { repeats, mostSeconds = Infinity, crucial } = {}) {
  const order = [];
  const contenders = truths.map((truth, i) => ({
    name: 'abcdefgh'[i],
    trial: { settings: { job: 'abcdefgh'[i] } },
    async run() {
      order.push(this.name);
      return { seconds: timeOf(truth) };
    },
  }));
  const trials = contenders.map(({ trial }) => trial);
  const ranking = () => rank(trials.filter(({ timing }) => timing));
  const experiment = { contenders, unclear: () => unclearIn(ranking()), mostSeconds, crucial: crucial?.(trials) };
  await timeInRounds(experiment, { repeats, onProgress() {} });
  return { trials, order: order.join(''), text: describeRanking(ranking(), ({ settings }) => settings.job) };
}

const RACES = 100;

/** The share of races that end in each outcome for a variant that truly takes `ratio` times as long as the other. */
async function outcomesOf(ratio, conditions) {
  const shares = { faster: 0, slower: 0, level: 0, unclear: 0, covered: 0 };
  for (let seed = 0; seed < RACES; seed++) {
    const { trials } = await race([ratio, 1], machine(seed, conditions));
    const { outcome, interval } = compare(trials[0].timing.rounds, trials[1].timing.rounds);
    shares[outcome] += 1 / RACES;
    if (interval[0] <= ratio && ratio <= interval[1]) shares.covered += 1 / RACES;
  }
  return shares;
}

const HEAVY = { noise: 0.2, freaks: 0.05, drift: 0.1 };

describe('under heavy noise, with freak runs and a machine that drifts', () => {
  it('two equal variants are seldom told apart', async () => {
    const { faster, slower } = await outcomesOf(1, HEAVY);
    expect(faster + slower).toBeLessThan(0.05);
  });

  it('one that takes three times as long is nearly always found, and is never level or faster', async () => {
    const { faster, slower, level, covered } = await outcomesOf(3, HEAVY);
    expect(faster + level).toBe(0);
    expect(slower).toBeGreaterThan(0.9);
    expect(covered).toBeGreaterThan(0.92);
  });

  it('one that is 28% slower is found or called too noisy, but not level or faster', async () => {
    const { faster, level, unclear } = await outcomesOf(1.28, HEAVY);
    expect(faster + level).toBeLessThan(0.011);
    expect(unclear).toBeGreaterThan(0.3);
  });
});

describe('on a quiet machine', () => {
  it('equal variants are level', async () => {
    expect((await outcomesOf(1, { noise: 0.03 })).level).toBeGreaterThan(0.95);
  });

  it('one that is 28% slower is found, and its interval holds the truth', async () => {
    const { slower, covered } = await outcomesOf(1.28, { noise: 0.05 });
    expect(slower).toBeGreaterThan(0.99);
    expect(covered).toBeGreaterThan(0.93);
  });
});

it('one slow run does not let a job of 3 s tie with one of 0.01 s', async () => {
  const seconds = [0.01, 3, 15, 0.01, 0.01, 3];
  const { text } = await race([0.01, 3], (truth) => seconds.shift() ?? truth);
  expect(text).toMatch(/^The fastest is a, at 10 ms\. Against it, b takes \d{3}× \(.*\) as long\.$/);
});

it('a slow spell that falls on whole rounds does not hide a difference', () => {
  expect(compare(rounds(1, 5, 20), rounds(1.3, 6.6, 25.8))).toMatchObject({
    outcome: 'faster',
    ratio: expect.closeTo(1 / 1.3, 2),
  });
});

it('one round gives no verdict', () => {
  expect(compare(rounds(1), rounds(100))).toEqual({ outcome: 'unclear', ratio: expect.closeTo(0.01) });
});

it('two answers are the same if only the last bits of a sum differ', () => {
  const digest = (amount) => digestOf([{ blocks: [[{ amount }]], rows: 1 }]);
  for (const amount of [0.3, 5_000_000.25, 9_000_000.5, 20_000_001, 7e10])
    expect(digest(amount * (1 + 1e-14)), `${amount}`).toBe(digest(amount * (1 - 1e-14)));
  expect(new Set([1e15, 1e15 + 1, 1.5, 1.501].map(digest)).size).toBe(4);
});

describe('rounds', () => {
  const wavering = () => {
    let runs = 0;
    return (truth) => (truth === 1.01 ? [1.7, 0.6][runs++ % 2] : truth);
  };
  const roundsOf = ({ trials }) => trials.map(({ timing }) => timing?.rounds.size);

  it('take turns, and stop at three once the answer is clear', async () => {
    expect((await race([1, 2, 3], (truth) => truth)).order).toBe('abccbaabc');
  });

  it('are added only for what is unclear, up to a limit', async () => {
    const raced = await race([1, 1.01, 9], wavering());
    expect(roundsOf(raced)).toEqual([16, 16, 3]);
    expect(raced.text).toMatch(/c takes 9\.00× .* too noisy to tell it from b/);
    expect(raced.text).not.toMatch(/fastest|level/);
  });

  it('are not added once the time is up, or if --repeats sets their number', async () => {
    expect(roundsOf(await race([1, 1.01], wavering(), { mostSeconds: 1 }))).toEqual([3, 3]);
    expect(roundsOf(await race([1, 9], (truth) => truth, { repeats: 5 }))).toEqual([5, 5]);
  });

  it('go on past that time for the trials that carry the answer, and only for those', async () => {
    const crucial = ([first]) => ({ unclear: () => (first.timing.rounds.size < 5 ? [first] : []), mostSeconds: 60 });
    expect(roundsOf(await race([1, 1.01], wavering(), { mostSeconds: 1, crucial }))).toEqual([5, 3]);
  });

  it('leave out a variant that does not fit in memory', async () => {
    const raced = await race([1, 2], (truth) => {
      if (truth === 2) throw new DoesNotFitError('Too large.');
      return truth;
    });
    expect([raced.order, raced.trials[1].problem]).toEqual(['abaa', 'Too large.']);
  });
});

describe('the size sweep', () => {
  const SIZES = [1, 4, 16, 64, 256];
  const sweep = (ratios, timeOf = (seconds) => seconds) =>
    sizeVerdict(
      ratios.map((ratio, i) => {
        const times = (truth) => rounds(...Array.from({ length: 6 }, () => timeOf(truth)));
        return { bytes: SIZES[i] * MB, broadcast: ratio && times(ratio), repartition: times(1) };
      }),
    );

  it('finds the turning point, and advises only a size at which broadcast won', () => {
    const { text, turn } = sweep([0.4, 0.5, 0.8, 1.25, 2]);
    expect(turn).toEqual({ from: 16 * MB, to: 64 * MB });
    expect(text).toMatch(/wins .* repartition takes 2\.50×.* loses .* 2\.00×.* at about 32 MB.*threshold 17MB/);
  });

  it('does not put the turning point in the wrong place under noise', () => {
    const turns = Array.from(
      { length: 100 },
      (_, seed) => sweep([0.4, 0.5, 0.8, 1.25, 2], machine(seed, { noise: 0.12 })).turn,
    );
    expect(turns.filter(Boolean).length).toBeGreaterThan(95);
    expect(turns.filter((turn) => turn && (turn.from > 32 * MB || turn.to < 32 * MB))).toEqual([]);
  });

  it.each([
    ['never loses', [0.5, 0.6, 1], /level to within 10%.*not shown to lose/],
    ['never wins', [1.3, 1.5], /^Broadcast loses/],
    ['runs out of memory', [0.5, undefined], /At 4 MB, broadcast does not fit/],
    ['wins again after losing', [0.5, 2, 0.5], /no turning point/],
  ])('gives no advice if broadcast %s', (_, ratios, words) => {
    const { text, turn } = sweep(ratios);
    expect(text).toMatch(words);
    expect([turn, /threshold/.test(text)]).toEqual([undefined, false]);
  });
});
