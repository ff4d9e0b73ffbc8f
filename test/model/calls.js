// Notes each call of a plan's functions, and checks those against what docs/guarantees.md promises.
import assert from 'node:assert/strict';
import { show, withoutMinusZero } from './values.js';

/** The methods whose functions are called once for each row, or for each key. */
const ONCE = new Set(['map', 'flatMap', 'select', 'selectAsync', 'filter', 'keyBy', 'mapValues', 'reduce']);
/** The model cannot say what these steps' functions are given. */
const UNKNOWN = new Set(['batches', 'sampleTwice']);
/** What these are given is left open: a float's rounding, or a folded value's shape. So their calls are only counted. */
const COUNTED = new Set(['aggregate', 'aggregateAll', 'foldFlat']);
const ORIGINAL = Symbol('original');

const unwatched = (value) => value?.[ORIGINAL] ?? value;

/** Calls `build` with stand-ins for the data sets, through which every call of a function reaches `note` as a line. */
export function withCallsNoted({ name, seed }, isInLoop, note, dataSets, build) {
  if (!note || UNKNOWN.has(name)) return build(...dataSets);
  let functions = 0;
  const noting = (method, run, number = ++functions) => {
    const label = `${isInLoop ? 'loop ' : ''}${name} ${seed} ${method} ${number}`;
    const noted = (...given) => {
      const row = method === 'reduce' ? given[0] : given.filter((each) => typeof each !== 'function');
      note(`${label} ${COUNTED.has(name) ? '' : show(withoutMinusZero(row))}`);
      return run(...given);
    };
    return Object.assign(noted, run.withoutWaiting && { withoutWaiting: noting(method, run.withoutWaiting, number) });
  };
  const watched = (original) =>
    new Proxy(original, {
      get(_, method) {
        if (method === ORIGINAL) return original;
        const pass = (each) =>
          typeof each === 'function' && ONCE.has(method) ? noting(method, each) : unwatched(each);
        return (...given) => {
          const made = original[method](...given.map(pass));
          return method === 'sideInput' ? made : watched(made);
        };
      },
    });
  return unwatched(build(...dataSets.map(watched)));
}

function tally(lines) {
  const counts = new Map();
  for (const line of lines) counts.set(line, (counts.get(line) ?? 0) + 1);
  return counts;
}

/** `mayRepeat` says whether the guide lets a call be made again. Gives how many calls were held to an exact count. */
export function checkCalls(made, modelled, mayRepeat) {
  const [got, wanted] = [tally(made), tally(modelled)];
  let exact = 0;
  for (const call of new Set([...wanted.keys(), ...got.keys()])) {
    const [count, most] = [got.get(call) ?? 0, wanted.get(call) ?? 0];
    // The model works out in every round what does not change between rounds.
    const least = call.startsWith('loop ') ? Math.min(1, most) : most;
    assert(count >= least && (count <= most || mayRepeat(call)), `${count} calls for the model's ${most}: ${call}`);
    if (least === most && !mayRepeat(call)) exact += count;
  }
  return exact;
}
