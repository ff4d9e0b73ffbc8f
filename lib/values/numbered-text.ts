// A reader that numbers the distinct cells of its text columns says so here, so that a key table can look such a string
// up by its number and need not hash it. It is only a hint: a number is given out only if its text is the one asked for.

/** Numbers are below this. */
export const MAX_NUMBERED = 1 << 18;
/** So many of a row's text cells are on offer. */
export const MAX_OFFERED = 4;

export const numberedText = {
  /** Changes when the numbers are given out afresh. Whatever was kept by number is then void. */
  edition: 0,
  /** By number. */
  texts: [] as unknown[],
  /** The numbers of the cells of the row in hand: the first `count` of these. */
  offered: new Int32Array(MAX_OFFERED),
  count: 0,
};

export function withdrawNumbers(): void {
  numberedText.count = 0;
  numberedText.texts = [];
}

/** The number of a text that is a cell of the row in hand, or -1. */
export function numberOfText(text: string): number {
  const { texts, offered, count } = numberedText;
  for (let i = 0; i < count; i++) if (texts[offered[i]] === text) return offered[i];
  return -1;
}
