/** Which call in the job made a node. */
export interface Origin {
  /** The public method. The nodes that a compound method makes inside itself have its name. */
  method?: string;
  /** Its stack shows where the job called that method. */
  site?: Error;
  /** It is a part of a join's strategy, so its functions are the engine's own, and change no value. */
  isStrategy?: boolean;
}

let outermost: Origin | undefined;

/** The origin of a node that `method` is making now. */
export const originOf = (method: string): Origin => outermost ?? { method, site: new Error() };

/** Gives one origin to all the nodes that `build` makes: this one, or that of a call to this method. */
export function madeBy<Made>(origin: string | Origin, build: () => Made): Made {
  const before = outermost;
  outermost = typeof origin === 'string' ? originOf(origin) : origin;
  try {
    return build();
  } finally {
    outermost = before;
  }
}
