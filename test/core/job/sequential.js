/** The sequential version: each key's values, in the order of the input. */
export function groups(rows) {
  const byKey = new Map();
  for (const { key, value } of rows) byKey.set(JSON.stringify(key), [...(byKey.get(JSON.stringify(key)) ?? []), value]);
  return [...byKey].map(([key, values]) => [JSON.parse(key), values]);
}
