import type { Row } from './row.ts';
/** Code for an object with these names, given the code for each value. Rows made by it all have one shape. */
export function rowCode(names: readonly string[], valueCode: (i: number) => string): string {
  // Unless it is computed, the name __proto__ would set the prototype.
  const property = (name: string) => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
  return `{ ${names.map((name, i) => `${property(name)}: ${valueCode(i)}`).join(', ')} }`;
}

/** Makes the function that builds a row from its values in order. It is for readers' slower paths, and needs no code. */
export function rowBuilder(names: readonly string[]): (values: readonly unknown[]) => Row {
  // Copies of one object share its shape, and have a cell of their own even for the name __proto__.
  const empty: Row = Object.fromEntries(names.map((name) => [name, null]));
  return (values) => {
    const row = { ...empty };
    for (let i = 0; i < names.length; i++) row[names[i]] = values[i];
    return row;
  };
}
