// The first byte of a key's bytes. key-bytes.ts has the layout.

export const END = 0;
/** No key begins with this byte, so the types of a key sort before every sort key. */
export const TYPES = 0;
export const NULL = 1;
export const FALSE = 2;
export const TRUE = 3;
/** A number below -2³¹. */
export const FAR_BELOW = 4;
/** Less the number of bytes that follow, 1 to 4. */
export const NEGATIVE = 9;
/** Plus a floor code below `SMALL_CODES`. */
export const SMALL = 9;
export const SMALL_CODES = 224;
/** Plus the number of bytes that follow, 1 to 4. */
export const POSITIVE = SMALL + SMALL_CODES - 1;
/** A number from 2³¹ on. */
export const FAR_ABOVE = POSITIVE + 5;
export const NOT_A_NUMBER = FAR_ABOVE + 1;
export const TIME = FAR_ABOVE + 2;
export const STRING = FAR_ABOVE + 3;
export const TUPLE = FAR_ABOVE + 4;

/** After a double: the number is that very one. One less or one more says that it is just below or above. */
export const EXACT = 1;
/** In a string, comes before one more than a unit that is 0 or 1. */
export const ESCAPE = 1;
