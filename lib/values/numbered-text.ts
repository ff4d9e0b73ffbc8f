// A reader that numbers the distinct cells of its text columns says so here, so that a key table can look such a string
// up by its number and need not hash it. It is only a hint: a number is given out only if its text is the one asked for.

/** Numbers are below this. */
const MAX_NUMBERED = 1 << 18;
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

/** Keeps an id for each numbered text, for as long as the numbers hold. */
export class IdsByNumber {
  /** Each is an id + 1. */
  private marks = new Int32Array(0);
  private edition = -1;

  /** -1 if it has none. */
  get(number: number): number {
    return this.edition === numberedText.edition && number < this.marks.length ? this.marks[number] - 1 : -1;
  }

  /** Returns the id. */
  set(number: number, id: number): number {
    if (number >= this.marks.length) this.marks = new Int32Array(number < 4096 ? 4096 : MAX_NUMBERED);
    else if (this.edition !== numberedText.edition) this.clear();
    this.edition = numberedText.edition;
    this.marks[number] = id + 1;
    return id;
  }

  clear(): void {
    this.marks.fill(0);
  }
}
