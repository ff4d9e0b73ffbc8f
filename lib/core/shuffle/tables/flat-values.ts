// Most combiners work on flat values: a number, or a tuple or a record of numbers. Those need not be kept as objects.
// Their numbers go in a `StateTable`, and the combiner is called with two new values made from them. So it may change
// or keep those as it likes. Invariant: a value becomes a state only if that state gives back a value just like it.

import { isDeepStrictEqual } from 'node:util';
import { compile } from '../../support/compile.ts';
import { namesReturned } from '../../support/function-source.ts';
import { specialised } from '../../support/specialise.ts';
import type { Key } from '../../values/keys/keys.ts';
import { copyValue } from '../../values/ownership/copy.ts';
import { rowCode } from '../../values/row-code.ts';
import type { MapOutput, RunTarget } from '../map-output.ts';
import { type Combiner, CombineTable } from './combine-table.ts';
import { StateTable } from './state-table.ts';
import { Tables } from './table.ts';

const MOST_NUMBERS = 32;

type Add = MapOutput['add'];

/** Code for the values of one shape. */
interface Shape {
  /** Gives each number of the value `x`. */
  parts: string[];
  /** Returns false unless those can be read. */
  checkKind: string;
  /** Of a record. */
  names?: string[];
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
  return {
    parts: names.map((name) => `x[${JSON.stringify(name)}]`),
    checkKind: "if (typeof x !== 'object' || x === null) return false;",
    names,
    make: (part) => rowCode(names, part),
  };
}

/** Code that returns false unless `x` is a plain object with just these names, in this order. */
const checkNames = (names: string[]): string => `
  let i = 0;
  if (Object.getPrototypeOf(x) !== Object.prototype) return false;
  for (const name in x) { if (name !== (${names.map((name, i) => `i === ${i} ? ${JSON.stringify(name)} : `).join('')}null)) return false; i++; }
  if (i !== ${names.length}) return false;`;

/** A value that is not of this shape goes to `misfit`. So does a copy of such a result, and its key then has no state. */
function flatTable(shape: Shape, target: RunTarget, combiner: Combiner, misfit: Add): MapOutput {
  const { parts, checkKind, names, make } = shape;
  const { combine, blame = (error: unknown) => error, mayWait } = combiner;
  const each = (code: (part: string, i: number) => string) => parts.map(code).join('\n');
  const read = (checksNames: boolean) => `
    ${checkKind}
    ${each((part, i) => `const x${i} = ${part}; if (typeof x${i} !== 'number') return false;`)}
    ${names && checksNames ? checkNames(names) : ''}`;
  const store = `${each((_, i) => `state[at + ${i}] = x${i};`)} return true;`;
  const valueRead = make((i) => `x${i}`);
  // V8 does not allocate a result whose names are not looked at. So that is left out where the source shows them.
  const areNamesKnown = isDeepStrictEqual(namesReturned(combine), names);
  const code = `
    const storeValue = (x, state, at) => { ${read(true)} ${store} };
    const storeResult = (x, state, at) => { ${read(!areNamesKnown)} ${store} };
    const valueAt = (state, at) => (${make((i) => `state[at + ${i}]`)});
    const begin = (state, at, key, value) => storeValue(value, state, at) || (misfit(key, value), false);
    const keep = (result, state, at) => storeResult(result, state, at) || misfit(table.vacate(at), copyValue(result));
    const merge = (state, at, other, from, key) => {
      try {
        keep(combine(valueAt(state, at), valueAt(other, from)), state, at);
      } catch (error) {
        throw blame(error, key, valueAt(other, from));
      }
    };
    const table = new StateTable(target, { width: ${parts.length}, valueAt, begin, merge, mayWait });
    const addAtOnce = (key, x) => {
      ${read(true)}
      const at = table.find(key);
      const { state } = table;
      if (at < 0) table.add(key, ${valueRead});
      else keep(combine(valueAt(state, at), ${valueRead}), state, at);
      return true;
    };
    const add = (key, value) => (table.isImmediate ? addAtOnce(key, value) || misfit(key, value) : table.add(key, value));
    return { add, flush: () => table.flush() };`;
  return compile(code, { StateTable, target, combine, blame, mayWait, misfit, copyValue });
}

interface Route {
  table?: MapOutput;
  values: number;
}

const routing =
  (route: Route, tableFor: (first: unknown) => MapOutput): Add =>
  (key, value) => {
    route.values++;
    route.table ??= tableFor(value);
    route.table.add(key, value);
  };

/**
 * The map side of `combine`. Values shaped like the first are kept flat, if that is, and all others in a `CombineTable`.
 * So a key may send a value from each, as it may from each run. If the others are common, all go the plain way.
 */
export function combiningOutput(target: RunTarget, combiner: Combiner): MapOutput {
  const tables = new Tables(target);
  const route: Route = { table: undefined, values: 0 };
  let plain: CombineTable | undefined;
  let misfits = 0;

  function misfit(key: Key, value: unknown): void {
    plain ??= tables.with(new CombineTable(target, combiner));
    if (++misfits > 1000 + route.values / 8) route.table = plain;
    plain.add(key, value);
  }

  function tableFor(first: unknown): MapOutput {
    const shape = shapeOf(first);
    return tables.with(shape ? flatTable(shape, target, combiner, misfit) : new CombineTable(target, combiner));
  }

  return { add: specialised(routing)(route, tableFor), flush: tables.flush };
}
