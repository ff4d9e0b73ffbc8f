// `orderBy` gives each reducer a range of keys. The ranges are cut here, from samples of the sorted runs.
// A key is its encoded bytes as a string, with one character for each byte.

/** A key that starts a block, and the size of its run from there to the next such key. */
export interface SampledKey {
  key: string;
  bytes: number;
}

/** The keys from `from` up to but excluding `to`, or to the end if there is none. */
export interface KeyRange {
  from: string;
  to?: string;
}

const SAMPLE_KEYS = 64;

/** A sample of a run's index. Block i starts with `keys[i]`, and lies between `offsets[i]` and the next. */
export function sampleOf(keys: readonly string[], offsets: readonly number[]): SampledKey[] {
  const step = Math.ceil(keys.length / SAMPLE_KEYS);
  const sample: SampledKey[] = [];
  for (let i = 0; i < keys.length; i += step) {
    sample.push({ key: keys[i], bytes: offsets[Math.min(i + step, keys.length)] - offsets[i] });
  }
  return sample;
}

/** Exactly `count` ranges, in order, that hold every key and about as many bytes each. Some may be empty. */
export function cutIntoRanges(
  runs: readonly { path: string; sample?: SampledKey[] }[],
  count: number,
): { range: KeyRange; bytes: number }[] {
  const sample = runs.flatMap((run) => run.sample ?? []).sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0));
  const share = sample.reduce((total, { bytes }) => total + bytes, 0) / count;
  const cuts: { range: KeyRange; bytes: number }[] = [{ range: { from: '' }, bytes: 0 }];
  let before = 0;
  for (const [i, { key, bytes }] of sample.entries()) {
    const isDue = cuts.length < count && before + bytes / 2 >= share * cuts.length;
    if (isDue && i > 0 && key !== sample[i - 1].key) {
      cuts[cuts.length - 1].range.to = key;
      cuts.push({ range: { from: key }, bytes: 0 });
    }
    cuts[cuts.length - 1].bytes += bytes;
    before += bytes;
  }
  while (cuts.length < count) cuts.unshift({ range: { from: '', to: '' }, bytes: 0 });
  return cuts;
}
