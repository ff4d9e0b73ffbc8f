/** Which call in the job made a node, so that messages and reports can use the job's own words and lines. */
export interface Origin {
  /** The public method. A method that is built from others, such as `limit`, gives its name to all their nodes. */
  method?: string;
  /** Its stack shows where the job called that method. */
  site?: Error;
  /** The node is part of a join's strategy, so its functions are the engine's own and change no value. */
  isStrategy?: boolean;
}

/**
 * The origin of the innermost `madeBy` call that is under way. Building a plan never waits, and `madeBy` restores this
 * however it ends, so it is unset between calls to the public API.
 */
let current: Origin | undefined;

/** The origin of a node that `method` is making now. */
export const originOf = (method: string): Origin => current ?? { method, site: new Error() };

/** Calls `build`, and gives one origin to all the nodes that it makes. A method's name stands for the call to it. */
export function madeBy<Made>(origin: string | Origin, build: () => Made): Made {
  const before = current;
  current = typeof origin === 'string' ? originOf(origin) : origin;
  try {
    return build();
  } finally {
    current = before;
  }
}
