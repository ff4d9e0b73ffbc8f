// The benchmark's verdicts, on made-up timings whose truth is known.
import { describe, expect, it } from 'vitest';
import { Random } from '../../../datasets/random.ts';
import { DoesNotFitError } from '../../../lib/core/support/errors.ts';
import { digestOf } from '../../../lib/tools/bench/digest.ts';
import { describeSweep } from '../../../lib/tools/bench/join-answer.ts';
import { projection } from '../../../lib/tools/bench/projection.ts';
import { describeRanking, rank, unclearIn } from '../../../lib/tools/bench/ranking.ts';
import { EARLY_RISK, riskOf, timeInRounds } from '../../../lib/tools/bench/rounds.ts';
import { compare, criticalT } from '../../../lib/tools/bench/statistics.ts';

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

/** Times variants whose true seconds are given, as `millrace bench` does, on a clock that only their runs move. */
async function race(truths, timeOf, { repeats, mostSeconds = Infinity, commonRounds } = {}) {
  let [order, clock] = ['', 0];
  const trials = truths.map((truth, i) => ({
    settings: { job: String.fromCharCode(97 + i) },
    async run() {
      order += this.settings.job;
      clock += 1000 * timeOf(truth);
    },
  }));
  const options = { repeats, mostSeconds, commonRounds, onProgress() {}, now: () => clock };
  const risk = riskOf(options);
  const ranking = (risk) =>
    rank(
      trials.filter(({ timing }) => timing),
      risk,
    );
  await timeInRounds(trials, () => unclearIn([ranking(EARLY_RISK)]), options);
  return { trials, order, risk, text: describeRanking(ranking(risk), ({ settings }) => settings.job) };
}

const RACES = 100;

/** The share of races that end in each outcome for a variant that truly takes `ratio` times as long as the other. */
async function outcomesOf(ratio, conditions) {
  const shares = { faster: 0, slower: 0, level: 0, unclear: 0, covered: 0 };
  for (let seed = 0; seed < RACES; seed++) {
    const { trials, risk } = await race([ratio, 1], machine(seed, conditions));
    const { outcome, interval } = compare(trials[0].timing.rounds, trials[1].timing.rounds, risk);
    shares[outcome] += 1 / RACES;
    if (interval[0] <= ratio && ratio <= interval[1]) shares.covered += 1 / RACES;
  }
  return shares;
}

it("critical values are those of Student's table", () => {
  const table = [
    [0.05, 1, 12.706],
    [0.05, 2, 4.303],
    [0.01, 5, 4.032],
    [0.001, 10, 4.587],
    [0.05, 30, 2.042],
  ];
  for (const [risk, degrees, t] of table) expect(criticalT(risk, degrees)).toBeCloseTo(t, 3);
});

it('with --repeats the interval is the plain one of 95%', async () => {
  const seconds = [2, 1, 1, 4, 8, 1];
  const { trials } = await race([0, 0], () => seconds.shift(), { repeats: 3 });
  // The ratios' logarithms to base 2 are 1, 2 and 3.
  const error = 4.3027 / Math.sqrt(3);
  expect(trials[0].comparison.interval.map(Math.log2)).toEqual([expect.closeTo(2 - error), expect.closeTo(2 + error)]);
});

// Two variants under --repeats take the whole 5%, which the test above checks exactly.
it.each([
  [2, undefined, 400],
  [9, undefined, 100],
  [48, undefined, 40],
  [9, 5, 200],
  [48, 5, 60],
])(
  'of %i identical variants with --repeats %s, one is called slower at most one time in twenty',
  async (count, repeats, races) => {
    let wrong = 0;
    for (let seed = 0; seed < races; seed++) {
      const { trials } = await race(Array(count).fill(1), machine(seed, { noise: 0.15 }), { repeats });
      if (trials.some(({ verdict }) => verdict === 'slower')) wrong++;
    }
    expect(wrong).toBeLessThanOrEqual(races / 20);
  },
);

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

it('one round gives no verdict, even to the leader', async () => {
  const { trials } = await race([1, 100], (truth) => truth, { repeats: 1 });
  expect(trials.map(({ verdict }) => verdict)).toEqual(['unclear', 'unclear']);
  expect(compare(rounds(1), rounds(100))).toEqual({ outcome: 'unclear', ratio: expect.closeTo(0.01) });
});

it('a gap of a fifth is mostly found in the five rounds that there is time for', async () => {
  let found = 0;
  for (let seed = 0; seed < RACES; seed++) {
    const { trials } = await race([1, 1.22], machine(seed, { noise: 0.06 }), { mostSeconds: 12 });
    if (trials[1].verdict === 'slower') found++;
  }
  expect(found).toBeGreaterThan(0.8 * RACES);
});

const timed = (settings, seconds, plan) => ({ settings, plan, timing: { rounds: rounds(seconds, seconds) } });

it('the fastest leads, even if it ran the same plan as a slower one', () => {
  const trials = [timed({ way: 'a' }, 3, 'same'), timed({ way: 'b' }, 1, 'same'), timed({ way: 'c' }, 2)];
  expect(rank(trials, 0.05).leader).toBe(trials[1]);
  // But more rounds of that plan count for more.
  trials[0].timing.rounds = rounds(1.1, 1.1, 1.1);
  expect(rank(trials, 0.05).leader).toBe(trials[0]);
});

it('a trial with few rounds does not lead one that beat it in them', () => {
  const seconds = { a: [3, 3, 1, 1, 1, 1], b: [1, 1, 4, 4, 4, 4], c: [2, 2] };
  const trials = Object.entries(seconds).map(([way, all]) => ({
    settings: { way },
    timing: { rounds: rounds(...all) },
  }));
  expect(rank(trials, 0.05).leader).not.toBe(trials[2]);
});

it.each(['', ' by hand'])('broadcast%s is compared with the repartition that has the same settings', (hand) => {
  const [broadcast, repartition] = [`broadcast${hand}`, `repartition${hand}`];
  // With little memory, broadcast cannot run.
  const trials = [
    timed({ way: broadcast, memory: '1GB' }, 2),
    timed({ way: repartition, memory: '1MB' }, 8),
    timed({ way: repartition, memory: '1GB' }, 1),
  ];
  expect(rank(trials, 0.05).duel.outcome).toBe('slower');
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

  it('go on to a third for what is unclear, whatever the time, if all have only two in common', async () => {
    const raced = await race([1, 1.01, 9], wavering(), { mostSeconds: 1, commonRounds: 2 });
    expect(roundsOf(raced)).toEqual([3, 3, 2]);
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
  const SIZES = [0.001, 0.01, 0.1, 1];
  const LARGE = 1e6;

  /** A step's ranking. A way is given by its seconds, its phases and the strategy that it used. */
  function stepOf(size, ways, { sweep = 'size', workers = 2, idleWorkers = 0 } = {}) {
    const trials = Object.entries(ways).flatMap(([way, { seconds, phases, strategy = way, plan }]) => {
      const join = { strategy, left: { rows: LARGE }, right: { rows: size * LARGE, bytes: 50 * size * LARGE } };
      const figures = { joins: [join], phases, idleWorkers, shuffledBytes: 25 * (1 + size) * LARGE };
      const timing = { rounds: rounds(seconds, seconds, seconds), median: seconds, figures };
      return seconds ? { labels: { step: `size ${100 * size}%`, way }, details: { sweep, workers }, timing, plan } : [];
    });
    return rank(trials, 0.05);
  }

  /** Broadcast takes `ratios` times as long as repartition, and auto chooses it at the first `broadcasts` sizes. */
  function textOf(ratios, broadcasts) {
    const steps = ratios.map((seconds, i) => {
      const auto = i < broadcasts ? { seconds, strategy: 'broadcast' } : { seconds: 1, strategy: 'repartition' };
      return stepOf(SIZES[i], { broadcast: { seconds }, repartition: { seconds: 1 }, auto });
    });
    return describeSweep(steps, 0.05).join(' ');
  }

  it.each([
    ['turns', [0.4, 0.5, 0.8, 1.5], 3, /loses at size 100%\. So it turns between size 10% and size 100%.* 1\.00×/],
    ['never loses', [0.5, 0.6, 1], 3, /level at size 10%\. Broadcast never loses in this range/],
    ['never wins', [1.3, 1.5], 0, /side's\. Broadcast loses at size 0.1% and size 1%\. Broadcast's time/],
    ['runs out of memory', [0.5, undefined], 1, /does not fit in memory at size 1%\. Broadcast's time/],
    ['wins again after losing', [0.5, 2, 0.5], 1, /loses at size 1%\. Broadcast's time/],
  ])('says so if broadcast %s, and advises no threshold that is no better', (_, ratios, broadcasts, words) => {
    expect(textOf(ratios, broadcasts)).toMatch(words);
    expect(textOf(ratios, broadcasts)).not.toContain('--broadcast-threshold');
  });

  it('spends further rounds on its unsettled sizes first', () => {
    const unsettled = (size, sweep) => {
      const { leader, rivals } = stepOf(size, { broadcast: { seconds: 1 }, repartition: { seconds: 2 } }, { sweep });
      leader.timing.rounds = rounds(1, 4, 2);
      return rank([leader, ...rivals], 0.05);
    };
    const [skew, size] = [unsettled(0.1, 'skew'), unsettled(1, 'size')];
    expect(unclearIn([skew, size])).toEqual(size.duel.trials);
    expect(unclearIn([skew])).toEqual(expect.arrayContaining(skew.duel.trials));
  });

  it('does not blame auto for the noise in a plan that it shares with the leader', () => {
    const auto = { seconds: 1.4, strategy: 'broadcast', plan: 'same' };
    const step = stepOf(0.1, { broadcast: { seconds: 1, plan: 'same' }, repartition: { seconds: 2 }, auto });
    expect(describeSweep([step], 0.05)[1]).toMatch(/^At every size, auto ran the plan that led/);
  });

  it('advises the threshold that beat auto', () => {
    expect(textOf([0.4, 0.5, 0.8, 1.5], 4)).toMatch(
      /size 100%, auto takes 1\.50×.*threshold 4981KB .* at size 100%\.$/,
    );
    expect(textOf([0.4, 0.5, 0.8, 1.5], 2)).toMatch(/size 10%, auto takes 1\.25×.*threshold 4981KB .* at size 10%\.$/);
  });

  it('projects from the costs of a row, and says how far the formula is from what was measured', () => {
    // A row takes 2 µs to build, 1 to probe and 2 to shuffle.
    const measured = (size, workers, slowdown = 1) => {
      const [build, map] = [2 * size, (1 + size) / workers];
      const broadcast = { seconds: slowdown * (build + map), phases: { build, map, shuffle: 0, reduce: 0 } };
      return {
        broadcast,
        repartition: { seconds: 2 * map, phases: { build: 0, map, shuffle: map / 2, reduce: map / 2 } },
      };
    };
    const sweep = SIZES.map((size) => stepOf(size, measured(size, 2)));
    // With 10 workers, S / (L + S) is (2 + 0.2 - 1) / (10 × (2 + 0.4)), which is 1/20. So S / L is 1/19.
    expect(projection(sweep).findings.join(' ')).toMatch(
      /5\.3% with 10 workers.*2 µs to build, 1 µs .* 2 µs .*1\.50 against 1\.50/,
    );
    // If half of the workers had no task, the others took twice the average to build.
    const halfIdle = SIZES.map((size) => stepOf(size, measured(size, 2), { idleWorkers: 1 }));
    expect(projection(halfIdle).findings[1]).toContain('4 µs to build');
    const astray = stepOf(1, measured(1, 1, 2), { sweep: 'workers', workers: 1 });
    expect(projection([...sweep, astray]).findings[2]).toContain('off by up to 50%');
  });
});
