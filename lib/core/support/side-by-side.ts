/** Enough to hide a distant store's delay, and few enough not to flood it. */
const AT_ONCE = 32;

/** Like `Promise.all` of a `map`, a few at a time. After a failure it starts no more, and waits for those under way. */
export async function mapSideBySide<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
  atOnce = AT_ONCE,
): Promise<Result[]> {
  const results: Result[] = [];
  const failures: { at: number; error: unknown }[] = [];
  let next = 0;
  const takeTurns = async () => {
    while (next < items.length && failures.length === 0) {
      const at = next++;
      try {
        results[at] = await work(items[at]);
      } catch (error) {
        failures.push({ at, error });
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, takeTurns));
  if (failures.length > 0) throw failures.sort((a, b) => a.at - b.at)[0].error;
  return results;
}
