// What the kernel and its caller tell each other. This file is both TypeScript and AssemblyScript.

// A cell's tag is the number of an entry, or one of these.
export const ABSENT = -1;
export const NULL_CELL = -2;
export const SHORT_NUMBER = -3;
/** A string with no escape. */
export const PLAIN_STRING = -4;
export const OTHER_VALUE = -5;

// The bits of a column's plan.
export const WANTS_ENTRIES = 1;
export const WANTS_INTEGERS = 2;
export const WANTS_FRACTIONS = 4;

// A name's role is the position of its column, or one of these.
export const UNPICKED = -1;
/** No record that has it is plain. */
export const NOT_PLAIN_NAME = -2;
