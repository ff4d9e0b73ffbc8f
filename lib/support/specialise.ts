let copies = 0;

/**
 * A copy of a function, compiled afresh. V8 learns what a call site calls for each piece of source, so a step with code
 * of its own gets the job's function inlined, where shared code would not. The function must use nothing from outside it.
 */
export function specialised<Make extends (...args: never[]) => unknown>(make: Make): Make {
  return new Function(`'use strict'; return ${make} // ${copies++}`)();
}
