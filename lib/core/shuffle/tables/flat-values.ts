// Most combiners work on flat values: a number, or a tuple or a record of numbers. Those need not be kept as objects.
// Their numbers go in a `StateTable`, and the combiner is called with two new values made from them. So it may change
// or keep those as it likes. Invariant: a value becomes a state only if that state gives back a value just like it.
import { compile } from '../../support/compile.ts';
import type { Key } from '../../values/keys/keys.ts';
import { rowCode } from '../../values/row-code.ts';
import type { MapOutput, RunTarget } from '../map-output.ts';
import { type Combiner, CombineTable } from './combine-table.ts';
import { type Accumulator, StateTable } from './state-table.ts';
import { Tables } from './table.ts';

const MOST_NUMBERS = 32;

/** Code for the values of one shape. */
interface Shape {
  /** Gives each number of the value `x`. */
  parts: string[];
  /** Returns false unless those can be read. */
  checkKind: string;
  /** Returns false unless `x` has nothing but those, in that order. */
  checkNames?: string;
  /** Makes a value from its numbers. */
  make(part: (i: number) => string): string;
}

const areFlat = (parts: unknown[]): boolean =>
  parts.length > 0 && parts.length <= MOST_NUMBERS && parts.every((part) => typeof part === 'number');

function shapeOf(value: unknown): Shape | undefined {
  if (typeof value === 'number') return { parts: ['x'], checkKind: '', make: (part) => part(0) };
  if (typeof value !== 'object' || value === null) return undefined;
  if (Array.isArray(value)) {
    if (!areFlat(value)) return undefined;
    const parts = Array.from(value, (_, i) => `x[${i}]`);
    const checkKind = `if (!Array.isArray(x) || x.length !== ${parts.length}) return false;`;
    return { parts, checkKind, make: (part) => `[${parts.map((_, i) => part(i))}]` };
  }
  if (Object.getPrototypeOf(value) !== Object.prototype || !areFlat(Object.values(value))) return undefined;
  const names = Object.keys(value);
  const nameAt = names.map((name, i) => `i === ${i} ? ${JSON.stringify(name)} : `).join('');
  return {
    parts: names.map((name) => `x[${JSON.stringify(name)}]`),
    checkKind: "if (typeof x !== 'object' || x === null) return false;",
    checkNames: `
      let i = 0;
      if (Object.getPrototypeOf(x) !== Object.prototype) return false;
      for (const name in x) { if (name !== (${nameAt}null)) return false; i++; }
      if (i !== ${names.length}) return false;`,
    make: (part) => rowCode(names, part),
  };
}

/** A value that is not of this shape goes to `misfit`. So does one whose combining gives a result that is not. */
function accumulatorOf(
  { parts, checkKind, checkNames = '', make }: Shape,
  combiner: Combiner,
  misfit: MapOutput['add'],
): Accumulator {
  const { combine, blame = (error: unknown) => error, mayWait } = combiner;
  const each = (code: (part: string, i: number) => string) => parts.map(code).join('\n');
  // There are two copies, so that V8 learns what values look like apart from what results do.
  const store = `(x, state, at) => {
    ${checkKind}
    ${each((part, i) => `const x${i} = ${part}; if (typeof x${i} !== 'number') return false;`)}
    ${checkNames}
    ${each((_, i) => `state[at + ${i}] = x${i};`)}
    return true;
  }`;
  const code = `
    const storeValue = ${store}, storeResult = ${store};
    const valueAt = (state, at) => (${make((i) => `state[at + ${i}]`)});
    const begin = (state, at, key, value) => storeValue(value, state, at) || (misfit(key, value), false);
    const merge = (state, at, other, from, key) => {
      try {
        if (!storeResult(combine(valueAt(state, at), valueAt(other, from)), state, at)) misfit(key, valueAt(other, from));
      } catch (error) {
        throw blame(error, key, valueAt(other, from));
      }
    };
    return { valueAt, begin, merge };`;
  return { width: parts.length, mayWait, ...compile<Omit<Accumulator, 'width'>>(code, { combine, blame, misfit }) };
}

/**
 * The map side of `combine`. Values shaped like the first are kept flat, if that is, and all others in a `CombineTable`.
 * So a key may send a value from each, as it may from each run. If the others are common, all go the plain way.
 */
export function combiningOutput(target: RunTarget, combiner: Combiner): MapOutput {
  const tables = new Tables(target);
  const counts = { values: 0, misfits: 0 };
  let plain: CombineTable | undefined;
  let table: MapOutput | undefined;

  function misfit(key: Key, value: unknown): void {
    plain ??= tables.with(new CombineTable(target, combiner));
    if (++counts.misfits > 1000 + counts.values / 8) table = plain;
    plain.add(key, value);
  }

  function tableFor(first: unknown): MapOutput {
    const shape = shapeOf(first);
    return tables.with(
      shape ? new StateTable(target, accumulatorOf(shape, combiner, misfit)) : new CombineTable(target, combiner),
    );
  }

  function add(key: Key, value: unknown): void {
    counts.values++;
    table ??= tableFor(value);
    table.add(key, value);
  }

  return { add, flush: tables.flush };
}
