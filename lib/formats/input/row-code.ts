/** Code for an object with these names, given the code for each value. Rows made by it all have one shape. */
export function rowCode(names: readonly string[], valueCode: (i: number) => string): string {
  // Unless it is computed, the name __proto__ would set the prototype.
  const property = (name: string) => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
  return `{ ${names.map((name, i) => `${property(name)}: ${valueCode(i)}`).join(', ')} }`;
}
