// The one place where generated code is compiled.
//
// V8 optimises a call or a property access for the functions and shapes that it has seen at that place in the source.
// A loop that serves every table and step sees them all, and stays slow. A copy written for one of them can be inlined.
// The type checker cannot see generated code, so use it only where a benchmark shows that it pays.

/**
 * Runs `body` as a strict function in which the names of `scope` are constants, and gives what it returns.
 * Text from a user must enter `body` through `JSON.stringify`, or not at all.
 */
export function compile<T>(body: string, scope: Record<string, unknown> = {}): T {
  // V8 shares what it has learnt among functions with the same source. The comment makes each source different.
  return new Function('scope', `'use strict'; const { ${Object.keys(scope)} } = scope; ${body}\n// ${Math.random()}`)(
    scope,
  );
}
