// Most combiners work on flat values: a number, or a tuple or a record of numbers. Those need not be kept as objects.
// Their numbers go in a `StateTable`, and the combiner is called with two new values made from them. So it may change
// or keep those as it likes. Invariant: a value becomes a state only if that state gives back a value just like it.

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
  /** True if those cannot be read. */
  isOtherKind: string;
  /** Of a record. */
  names?: string[];
  /** Makes a value from its numbers. */
  make(part: (i: number) => string): string;
}

const areFlat = (parts: unknown[]): boolean =>
  parts.length > 0 && parts.length <= MOST_NUMBERS && parts.every((part) => typeof part === 'number');

function shapeOf(value: unknown): Shape | undefined {
  if (typeof value === 'number') return { parts: ['x'], isOtherKind: 'false', make: (part) => part(0) };
  if (typeof value !== 'object' || value === null) return undefined;
  if (Array.isArray(value)) {
    if (!areFlat(value)) return undefined;
    const parts = Array.from(value, (_, i) => `x[${i}]`);
    const isOtherKind = `!Array.isArray(x) || x.length !== ${parts.length}`;
    return { parts, isOtherKind, make: (part) => `[${parts.map((_, i) => part(i))}]` };
  }
  if (Object.getPrototypeOf(value) !== Object.prototype || !areFlat(Object.values(value))) return undefined;
  const names = Object.keys(value);
  return {
    parts: names.map((name) => `x[${JSON.stringify(name)}]`),
    isOtherKind: "typeof x !== 'object' || x === null",
    names,
    make: (part) => rowCode(names, part),
  };
}

/** Code that runs `refuse` unless `x` is a plain object with just these names, in this order. */
const checkNames = (names: string[], refuse: string): string => `
  let i = 0;
  if (Object.getPrototypeOf(x) !== Object.prototype) ${refuse};
  for (const name in x) { if (name !== (${names.map((name, i) => `i === ${i} ? ${JSON.stringify(name)} : `).join('')}null)) ${refuse}; i++; }
  if (i !== ${names.length}) ${refuse};`;

/** A value that is not of this shape goes to `misfit`. So does a copy of such a result, and its key then has no state. */
function flatTable(shape: Shape, target: RunTarget, combiner: Combiner, misfit: Add): MapOutput {
  const { parts, isOtherKind, names, make } = shape;
  const { combine, blame = (error: unknown) => error, mayWait } = combiner;
  const each = (code: (part: string, i: number) => string) => parts.map(code).join('\n');
  const read = (checksNames: boolean, refuse: string) => `
    if (${isOtherKind}) ${refuse};
    ${each((part, i) => `const x${i} = ${part}; if (typeof x${i} !== 'number') ${refuse};`)}
    ${names && checksNames ? checkNames(names, refuse) : ''}`;
  const store = each((_, i) => `state[at + ${i}] = x${i};`);
  const valueIn = (state: string, at: string) => make((i) => `${state}[${at} + ${i}]`);
  const valueRead = make((i) => `x${i}`);
  // Looking at a record's names is slow, and makes V8 allocate it. So that is left out where the job's source shows them.
  const checksValues = combiner.valueNames !== JSON.stringify(names);
  const checksResults = namesReturned(combine) !== JSON.stringify(names);
  // This is written out where it is used. V8 may not inline a function, and would then allocate what passes through it.
  const combineWith = (other: string) => `
    const result = combine(${valueIn('state', 'at')}, ${other});
    { const x = result; ${read(checksResults, 'return evict(at, x)')} ${store} }`;
  const code = `
    const valueAt = (state, at) => (${valueIn('state', 'at')});
    const begin = (state, at, key, x) => { ${each((part, i) => `state[at + ${i}] = ${part};`)} };
    const evict = (at, result) => misfit(table.vacate(at), copyValue(result));
    const merge = (state, at, other, from, key) => {
      try {
        ${combineWith(valueIn('other', 'from'))}
      } catch (error) {
        throw blame(error, key, valueAt(other, from));
      }
    };
    const table = new StateTable(target, { width: ${parts.length}, valueAt, begin, merge, mayWait });
    const add = (key, x) => {
      ${read(checksValues, 'return misfit(key, x)')}
      const at = table.find(key);
      if (at < 0) return table.add(key, ${valueRead});
      const { state } = table;
      ${combineWith(valueRead)}
    };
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
