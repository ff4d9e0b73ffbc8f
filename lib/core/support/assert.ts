/** Stops when one of Millrace's own invariants is broken, so that a bug cannot become a wrong answer. */
export function assert(holds: unknown, invariant: string): asserts holds {
  if (!holds) throw new Error(`A bug in Millrace broke this invariant: ${invariant}.`);
}
