import { defineJob, param, rowsOf } from 'millrace';
import { type Given, type Sale, STEPS } from './steps.ts';

const CITIES = Array.from({ length: 1000 }, (_, i) => `city ${i}`);

/** Spreads the row numbers over 32 bits, in a scattered order. */
function scattered(row: number): number {
  const once = Math.imul(row ^ (row >>> 15), 0x2c1b3c6d);
  return Math.imul(once ^ (once >>> 12), 0x297a2d39) >>> 0;
}

const amountAt = (row: number): number => (scattered(~row) % 1e8) / 1e5;

type Kind<Value> = Pick<Given<Value>, 'amountOf' | 'larger' | 'added'> & { valueAt(row: number): Value };

const NUMBERS: Kind<number> = {
  valueAt: amountAt,
  amountOf: (amount) => amount,
  larger: (a, b) => Math.max(a, b),
  added: (a, b) => a + b,
};

const RECORDS: Kind<Sale> = {
  valueAt: (row) => ({ id: row, city: CITIES[row % CITIES.length], amount: amountAt(row) }),
  amountOf: (sale) => sale.amount,
  larger: (a, b) => (b.amount > a.amount ? b : a),
  added: (a, b) => {
    a.amount += b.amount;
    return a;
  },
};

function given<Value>({ valueAt, ...functions }: Kind<Value>, rows: number, keys: number): Given<Value> {
  return {
    ...functions,
    rows: rowsOf([rows]).flatMap<Value>((length, emit) => {
      for (let row = 0; row < length; row++) emit(valueAt(row));
    }),
    pairs: rowsOf([rows]).map<number, Value>((length, emit) => {
      for (let row = 0; row < length; row++) emit(scattered(row) % keys, valueAt(row));
    }),
    lookUp: rowsOf([keys]).map<number, number>((length, emit) => {
      for (let key = 0; key < length; key++) emit(key, key);
    }),
  };
}

export default defineJob({
  description: 'Runs one step on generated rows, and drops what it gives',
  inputs: {},
  params: {
    step: param.text('no step'),
    values: param.text('numbers'),
    rows: param.integer(0),
    keys: param.integer(1),
  },
  plan: (_, { step, values, rows, keys }) => {
    const { plan } = STEPS[step];
    const result = values === 'records' ? plan(given(RECORDS, rows, keys)) : plan(given(NUMBERS, rows, keys));
    return result.flatMap<never>(() => {});
  },
});
