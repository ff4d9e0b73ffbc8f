import { copyKey, isTuple, type Key } from '../values/keys.ts';

export type Forms = Key | undefined;

const isPlain = (key: Key): boolean =>
  isTuple(key) ? key.every(isPlain) : key === null || (typeof key !== 'object' && typeof key !== 'bigint');

const plain = (key: Key): Key => (isTuple(key) ? key.map(plain) : isPlain(key) ? key : Number(key));

/** What tells a key from the plain one that it equals, if anything. */
export const formsOf = (key: Key): Forms => (isPlain(key) ? undefined : copyKey(key));

/** The key that equals this one and has those forms. */
export const inForms = (key: Key, forms: Forms): Key => forms ?? (isPlain(key) ? key : plain(key));
